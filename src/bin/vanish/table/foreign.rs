//! Files that are recognizably no tables.

const SIGNATURES: [(&[u8], &str); 23] = [
    (b"PK\x03\x04", "a workbook or a ZIP archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (b"ply\n", "a PLY point cloud"),
    (b"ply\r", "a PLY point cloud"),
    (b"# .PCD", "a PCD point cloud"),
    (b"VERSION .", "a PCD point cloud"),
    (b"VERSION 0.", "a PCD point cloud"),
    (b"LASF\0", "a LAS point cloud"),
    (b"OFF\n", "an OFF mesh"),
    (b"OFF\r", "an OFF mesh"),
    (b"# vtk DataFile", "a VTK file"),
    (b"%%MatrixMarket", "a Matrix Market file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1\0", "an Arrow file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB 5.0 MAT", "a MATLAB file"),
    (b"\x89PNG", "a PNG picture"),
    (b"%PDF-", "a PDF document"),
    (b"<?xml", "an XML document"),
];

/// What a file with these first bytes is.
pub fn format(start: &[u8]) -> Option<&'static str> {
    let start = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start);
    let visible = Vec::from_iter(start.iter().copied().filter(|byte| !byte.is_ascii_whitespace()));
    if matches!(visible[..], [b'{', b'"', ..] | [b'[', b'[' | b'{', ..]) {
        return Some("JSON");
    } else if start.starts_with(b"solid") && visible.windows(11).any(|word| word == b"facetnormal")
    {
        return Some("an STL mesh");
    }
    SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)).map(|(_, name)| *name)
}
