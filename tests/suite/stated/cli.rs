//! The flags, the JSON and the saved models.

use serde_json::Value;
use tempfile::TempDir;
use vanishing_ideal::Model;

use super::assert_near;
use crate::cli::{run, vanish};

/// Two enzymes with Km = 2 and Vmax = 12 and 6, rounded. The remark is no part of any model.
const ENZYME: &str = "conc,rate,state,remark\n1,4.0,new,\n2,6.0,new,NA\n4,8.0,new,7\n8,9.6,new,\n1,2.0,old,\n2,3.0,old,\n4,4.01,old,\n8,4.8,old,\n";
const DOSE: &str = "hour,blood\n0,0\n0.5,2.162\n1,2.978\n2,\n3,2.689\n5,1.837\n8,1.009\n12,0.454\n";
const GROUPS: &str =
    "formula - --model rate=Vmax*conc/(Km+conc) --by state --share Km --derive slope=Vmax/Km";
const HIDDEN: &str =
    "dynamics - --model gut'=-a*gut;blood'=a*gut-b*blood --bound a=0.5: --fix blood(0)=0";

fn numbers(csv: &str, column: usize) -> Vec<f64> {
    csv.lines().skip(1).map(|line| line.split(',').nth(column).unwrap().parse().unwrap()).collect()
}

fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|entry| &entry[key]).collect()
}

#[test]
fn groups_are_reported_saved_predicted_and_read_back() {
    let folder = TempDir::new().unwrap();
    let report = vanish(&folder, &format!("{GROUPS} --save m.json --plot m.svg --log x"), ENZYME);
    assert!(
        report.out.contains("Vmax[old] = 6.0") && report.out.contains("The groups differ in Vmax"),
        "{}{}",
        report.out,
        report.err
    );
    let picture = std::fs::read_to_string(folder.path().join("m.svg")).unwrap();
    assert!(picture.matches("<polygon").count() == 2 && picture.contains("old: rate"));
    let answer = &run(&format!("{GROUPS} --json"), ENZYME).json()["formulas"][0];
    assert_eq!(each(&answer["constants"], "name"), ["Vmax[new]", "Vmax[old]", "Km"]);
    assert_eq!(each(&answer["derived"], "name"), ["slope[new]", "slope[old]"]);
    assert_eq!(each(&answer["groups"], "label"), ["new", "old"]);
    assert_near(
        &numbers(&vanish(&folder, "eval m.json -", "state,conc\nold,6\nnew,6\n").out, 0),
        &[4.5, 9.0],
        0.002,
    );
    let solved = vanish(&folder, "eval m.json - --solve conc", "rate,state\n4.5,old\n7,old\n");
    assert_near(&numbers(&solved.out, 0)[..1], &[6.0], 0.01);
    assert!(
        numbers(&solved.out, 3) == [1.0, 0.0]
            && solved.err.contains("1 of 2 rows have no solution")
    );
    assert!(
        vanish(&folder, "eval m.json -", "state,conc\nother,6\n")
            .err
            .contains("no group \"other\"")
    );
}

#[test]
fn hidden_states_are_reported_saved_and_simulated() {
    let folder = TempDir::new().unwrap();
    let found =
        vanish(&folder, &format!("{HIDDEN} --save m.json --plot m.svg --json"), DOSE).json();
    assert_eq!(each(&found["rates"], "variable"), ["gut", "blood"]);
    assert_near(&[found["starts"][0]["gut"].as_f64().unwrap()], &[5.0 * 1.3 / 1.5], 0.002);
    let path = vanish(&folder, "simulate m.json --until 2 --steps 1", "").out;
    assert!(path.starts_with("hour,gut,blood\n"));
    assert_near(&numbers(&path, 2), &[0.0, 5.0 * ((-0.4f64).exp() - (-3f64).exp())], 0.002);
}

#[test]
fn slips_are_pointed_out() {
    assert!(run("formula - --model rate=a*Conc", ENZYME).err.contains("has the column \"conc\""));
    assert!(run("formula - --model rate=a*(conc", ENZYME).err.contains("at character 13"));
    assert!(run("formula - --model rate=a*state", ENZYME).err.contains("line 2, column 3"));
    assert!(
        run("formula - --model blood=a/hour --drop-missing", DOSE)
            .err
            .contains("data row 1, column \"hour\"")
    );
    assert_eq!(run("formula - --fix a=1", ENZYME).status, 2);
}

#[test]
fn stored_models_with_groups_and_hidden_states_open() {
    let groups = Model::from_json(include_str!("../../data/groups_format_1.json")).unwrap();
    let best = groups.formulas().unwrap().best();
    assert_near(
        &[best.predict([[6.0, best.group("old").unwrap().value()]]).unwrap()[0].value()],
        &[4.5],
        0.002,
    );
    let hidden = Model::from_json(include_str!("../../data/hidden_format_1.json")).unwrap();
    let end = hidden.dynamics().unwrap().simulate(&[1.0, 0.0], &[0.0, 1.0]).unwrap();
    assert_near(&[end[(1, 0)]], &[(-1.5f64).exp()], 0.005);
    for model in [groups, hidden] {
        assert_eq!(Model::from_json(&model.to_json().unwrap()).unwrap(), model);
    }
}

/// Every place in a JSON value.
fn pointers(value: &Value, place: String) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(all) => all.iter().enumerate().map(|(j, own)| (j.to_string(), own)).collect(),
        Value::Object(all) => all.iter().map(|(key, own)| (key.clone(), own)).collect(),
        _ => Vec::new(),
    };
    children
        .into_iter()
        .flat_map(|(key, own)| pointers(own, format!("{place}/{key}")))
        .chain([place.clone()])
        .collect()
}

#[test]
fn a_damaged_model_is_refused_or_can_be_used() {
    let mut refused = 0;
    for text in [
        include_str!("../../data/groups_format_1.json"),
        include_str!("../../data/hidden_format_1.json"),
    ] {
        let whole: Value = serde_json::from_str(text).unwrap();
        for (place, wrong) in pointers(&whole, String::new())
            .iter()
            .flat_map(|place| ["0", "9", "[]", "null"].map(|wrong| (place, wrong)))
        {
            let mut damaged = whole.clone();
            *damaged.pointer_mut(place).unwrap() = wrong.parse().unwrap();
            let Ok(model) = Model::from_json(&damaged.to_string()) else {
                refused += 1;
                continue;
            };
            assert!(!model.report().to_string().is_empty() && model.to_json().is_ok());
            _ = model.formulas().map(|found| {
                (found.best().predict([[1.0, 0.0]]), found.best().solve(0, [[4.0, 0.0]], &[]))
            });
            _ = model.dynamics().map(|found| found.simulate(&[1.0, 0.0], &[0.0, 1.0]));
        }
    }
    assert!(refused > 500, "{refused}");
}

#[test]
fn labels_that_spell_one_number_are_two_groups_or_runs() {
    let table = "g,x,y\n1.1,1,2\n1.1,2,4\n1.1,3,6\n1.10,1,5\n1.10,2,10\n1.10,3,15\n";
    let answer = &run("formula - --model y=b*x --by g --json", table).json()["formulas"][0];
    assert_eq!(each(&answer["constants"], "name"), ["b[1.1]", "b[1.10]"]);
    let found = run("dynamics - --model y'=y/x*c --time x --run g --json", table);
    assert!(
        found.json()["runs"].as_array().unwrap().len() == 2 && found.err.contains("look alike")
    );
}

#[test]
fn a_stored_output_keeps_its_profile_its_start_time_and_its_criterion() {
    let (folder, stored) =
        (TempDir::new().unwrap(), include_str!("../../data/dynamics_output_format_1.json"));
    let model = Model::from_json(stored).unwrap();
    assert_eq!(Model::from_json(&model.to_json().unwrap()).unwrap(), model);
    let found = model.dynamics().unwrap();
    assert!(found.aic().is_some() && found.constants().iter().any(|(_, c)| c.is_profiled()));
    // It was fitted to c = 5*exp(-0.3*t) from t = 1 on, with a dose of 100 at t = 0.
    std::fs::write(folder.path().join("m.json"), stored).unwrap();
    let out = vanish(&folder, "simulate m.json --until 2 --steps 1", "").out;
    assert!(out.starts_with("t,A,c\n0"), "{out}");
    assert_near(&numbers(&out, 2), &[5.0, 2.744], 0.1);
}
