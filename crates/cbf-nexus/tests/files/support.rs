//! Helpers that the tests share.

use cbf_experiment::Experiment;
use cbf_nexus::{DataSet, Options};
use rust_hdf5::{H5Dataset, H5File, H5Group, H5Type, VarLenUnicode};
use std::path::{Path, PathBuf};

pub const D: &str = "entry/instrument/detector";

pub fn open(path: &Path, external_root: Option<PathBuf>) -> cbf_nexus::Result<DataSet> {
    let backend = cbf_compress::Backend::best();
    DataSet::open(
        path,
        Options { array_bytes: 1 << 20, header_bytes: 1 << 20, external_root, backend },
    )
}

pub struct Builder(pub H5File);

pub struct Field(H5Dataset);

impl Builder {
    pub fn create(path: &Path, fill: impl FnOnce(&Self)) {
        let builder = Self(H5File::create(path).unwrap());
        fill(&builder);
        builder.0.close_no_sync().unwrap();
    }

    pub fn group(&self, path: &str) -> H5Group {
        let enter =
            |group: H5Group, name| group.group(name).or_else(|_| group.create_group(name)).unwrap();
        path.split('/').fold(self.0.root_group(), enter)
    }

    pub fn array<T: H5Type>(&self, path: &str, shape: &[u64], values: &[T]) -> Field {
        let (group, name) = path.rsplit_once('/').unwrap();
        let dataset = self.group(group).new_dataset::<T>().shape(shape).create(name).unwrap();
        dataset.write_raw(values).unwrap();
        Field(dataset)
    }

    pub fn put<T: H5Type>(&self, path: &str, values: &[T]) -> Field {
        self.array(path, &[values.len() as u64], values)
    }

    pub fn text(&self, path: &str, text: &str) {
        let (group, name) = path.rsplit_once('/').unwrap();
        self.group(group).write_vlen_strings(name, &[text]).unwrap();
    }

    /// In degrees it is a rotation.
    pub fn axis(
        &self,
        path: &str,
        values: &[f64],
        units: &str,
        vector: [f64; 3],
        depends_on: &str,
    ) -> Field {
        let motion = if units == "deg" { "rotation" } else { "translation" };
        let field = self.put(path, values).with("units", units).with("transformation_type", motion);
        field.with("depends_on", depends_on).numbers("vector", &vector)
    }

    /// An upright module of pixels of 0.1 mm, which depends on an axis beside it.
    pub fn module(&self, name: &str, depends_on: &str) {
        let path = format!("{D}/{name}");
        self.group(&path).set_attr_string("NX_class", "NXdetector_module").unwrap();
        self.axis(
            &format!("{path}/fast_pixel_direction"),
            &[0.1],
            "mm",
            [-1.0, 0.0, 0.0],
            depends_on,
        );
        self.axis(
            &format!("{path}/slow_pixel_direction"),
            &[0.1],
            "mm",
            [0.0, -1.0, 0.0],
            depends_on,
        );
    }

    /// A panel 100 mm away, with the beam at (2, 1).
    pub fn plain_fields(&self) {
        self.put(&format!("{D}/distance"), &[0.1]).with("units", "m");
        for (letter, center) in [("x", 2.0), ("y", 1.0)] {
            self.put(&format!("{D}/beam_center_{letter}"), &[center]);
            self.put(&format!("{D}/{letter}_pixel_size"), &[100.0]).with("units", "um");
        }
    }
}

impl Field {
    pub fn with(self, name: &str, text: &str) -> Self {
        self.0
            .new_attr::<VarLenUnicode>()
            .shape(())
            .create(name)
            .unwrap()
            .write_string(text)
            .unwrap();
        self
    }

    pub fn numbers(self, name: &str, values: &[f64]) -> Self {
        let attribute = self.0.new_attr::<f64>().shape([values.len() as u64]).create(name).unwrap();
        attribute.write_array(values).unwrap();
        self
    }
}

/// Those of three frames of 4 x 6 pixels, with these fields.
pub fn experiments(fill: impl FnOnce(&Builder)) -> [Experiment; 3] {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    Builder::create(&path, |file| {
        file.array("entry/data/data", &[3, 4, 6], &[1u8; 72]);
        fill(file);
    });
    let data_set = open(&path, None).unwrap();
    [0, 1, 2].map(|frame| data_set.experiment(frame))
}

/// Each flag as `name: reason`, one to a line.
pub fn flags(experiment: &Experiment) -> String {
    experiment.flags.iter().map(|flag| format!("{flag}\n")).collect()
}
