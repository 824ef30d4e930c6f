//! The job that writes an imgCIF description of a sweep.

use super::deposit::Deposit;
use super::rows::{self, FrameLocation};
use crate::base::remedy::Remedy;
use crate::file::frame_source::Values;
use crate::io::output::{in_real_folder, real_path};
use crate::jobs::guard::{Guard, MayReplace};
use crate::jobs::progress::{Listener, ProgressCounter};
use crate::jobs::{Pass, Progress, Target};
use crate::sweep::UsualFrame;
use crate::{
    Document, ErrorKind, Experiment, FileType, Format, Header, Pixels, Result, Sweep, WarningKind,
    Wrapping, Writer,
};
use std::path::Path;

const DESCRIBED: &str =
    "the file is already an imgCIF description; describe the frames that it points to";

/// Returns a frame's experiment, or an error if a description could not replace the frame's header.
fn experiment_of(header: &Header, usual: &UsualFrame) -> Result<Experiment> {
    let refuse = |cause: &str| Err(ErrorKind::Unsupported.because(cause));
    if header.pointing_row().is_some() {
        return refuse(DESCRIBED);
    }
    usual.check_header(header)?;
    let experiment = header.experiment();
    match (&experiment.geometry_error, &experiment.panels[..]) {
        (Some(error), _) => refuse(&format!("the header has no geometry: {error}")),
        (_, [first, others @ ..]) if others.iter().any(|it| it.array_id != first.array_id) => {
            refuse(
                "the frame is stored as several arrays, and a description can point to only one in each file",
            )
        }
        _ => Ok(experiment),
    }
}

impl Sweep {
    /// Writes a description of the sweep: one imgCIF file that holds the geometry and the scans,
    /// and points to the files that hold the pixels. A folder is [tidied](Self::tidied) first.
    ///
    /// Angles, times, the distance, the gain and the overload may change from frame to frame. A new
    /// scan begins wherever they jump.
    ///
    /// ```no_run
    /// use cbf::jobs::{Deposit, Target};
    ///
    /// let sweep = cbf::Sweep::open("lyso_####.cbf")?;
    /// sweep.describe(&Deposit::default(), &Target::file("lyso.cif"), |_| {})?;
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the target is not one `.cif` or `.icf` file, if a frame has no geometry, or if any
    /// frame would not read back from the description with its own geometry. Nothing is written in
    /// those cases.
    pub fn describe(
        &self,
        deposit: &Deposit,
        target: &Target,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<()> {
        let output = target.path(1, || "description.cif".into());
        let is_of_other_type =
            |path: &Path| FileType::of_path(path).is_none_or(|it| it.format() != Format::ImgCif);
        if self.is_stream()
            || self.members().has_storages()
            || !target.is_one_file()
            || output.as_deref().is_some_and(is_of_other_type)
        {
            return Err(ErrorKind::Usage
                .because("a description needs input files with names, and an output that is one .cif or .icf file"));
        }
        if self.is_external() {
            return Err(ErrorKind::Unsupported.because(DESCRIBED).in_file(self.members().path(0)));
        }
        self.warnings().iter().for_each(|warning| progress(Progress::Warning(warning)));
        let sweep = self.tidied();
        let guard = Guard {
            sweep: &sweep,
            target,
            may_replace: MayReplace::NoFrameOfTheRun,
            file_type: None,
            progress: &progress,
        };
        let output_count = if sweep.is_empty() { 0 } else { 1 };
        guard.prepare((0..output_count).map(|index| (index, output.clone())))?;

        let document = sweep.description(deposit, output.as_deref(), &progress)?;
        let wrapping = output.as_deref().map_or(Wrapping::None, Wrapping::of_path);
        let writer = Writer::new().text(true).wrapping(wrapping);
        let notes = target
            .write(output.as_deref(), |it| writer.write_document_to(it, &document).map(drop))?;
        notes
            .iter()
            .chain(&sweep.note_on_mask())
            .for_each(|note| progress(Progress::Warning(note)));
        Ok(())
    }

    /// Reads each frame's experiment, and finds where its pixels are stored.
    fn read_frame_headers(
        &self,
        progress: Listener<'_>,
    ) -> Result<(Vec<Experiment>, Vec<FrameLocation>)> {
        self.info()?;
        let (usual, counter) =
            (&self.usual_frame(), ProgressCounter::begin(progress, Pass::Working, self.len()));
        let step = |(index, header): (usize, Result<Header>)| {
            counter.step(index, &self.members().path(index), |warnings| {
                let header = header?;
                warnings.extend_from_slice(header.warnings());
                Ok((experiment_of(&header, usual)?, FrameLocation::locate(self, index, &header)?))
            })
        };
        let frames = self.headers().enumerate().filter_map(step).unzip();
        self.options.watched.check()?;
        match counter.summary().failed {
            0 => Ok(frames),
            failed => Err(ErrorKind::Malformed.because(format_args!(
                "no description is written, since {failed} of the {} frames cannot be described",
                self.len()
            ))),
        }
    }

    /// Builds the description, and checks that every frame reads back from it.
    fn description(
        &self,
        deposit: &Deposit,
        output: Option<&Path>,
        progress: Listener<'_>,
    ) -> Result<Document> {
        let (mut experiments, locations) = self.read_frame_headers(progress)?;
        if let Some(origin) = deposit.origin {
            for experiment in &mut experiments {
                *experiment = experiment.with_origin(origin);
            }
        }
        let (usual, first) = (self.info()?, self.members().path(0));
        let mut document = Document::new();
        let block = document.cif_mut().add_block("scans")?;
        Experiment::describe_series(&experiments, block, usual.shape())
            .map_err(|error| ErrorKind::Unsupported.because(error).in_file(&first))?;
        rows::link_arrays(block, usual)?;

        // The base folder must hold the master too, since its data files may all lie in a folder
        // below it.
        let master = in_real_folder(&first);
        let base = deposit
            .base(locations.iter().map(|location| &*location.file).chain([&*master]), output);
        for (id, location) in (1..).zip(&locations) {
            location.add_row(block, id, deposit.locate(&location.file, &base)?)?;
        }
        if let Some(link) = locations
            .iter()
            .find(|it| deposit.is_in_place() && !real_path(&it.file).starts_with(&base))
        {
            let note = format!(
                "{}: this link leads out of the description's folder, so readers must name an external root",
                link.file.display()
            );
            let warning = WarningKind::Output.remark(note).with_remedy(Remedy::NameExternalRoot);
            progress(Progress::Warning(&warning));
        }
        for (array, given) in document.arrays().zip(&experiments) {
            if let Some(name) = given.lost_in(&array.header()?.experiment()) {
                let cause = format_args!(
                    "frame {} differs from the first in its {name}, which one description cannot say; describe each run alone",
                    array.index() + 1
                );
                return Err(ErrorKind::Unsupported
                    .because(cause)
                    .in_file(self.members().path(array.index())));
            }
        }
        Ok(document)
    }

    /// Returns a warning if the frames have a master's pixel mask, which the description loses.
    fn note_on_mask(&self) -> Option<crate::Warning> {
        let frame = self
            .members()
            .open(0, &self.options, Vec::new())
            .ok()
            .filter(|it| it.needs_marking())?;
        let note = "imgCIF has no place for the master's pixel mask, so only the pixels' own values mark gaps and bad pixels; deposit the master too";
        frame
            .image(Values::Stored, Pixels::default())
            .ok()?
            .header()
            .mask
            .as_ref()
            .map(|_| WarningKind::Output.remark(note))
    }
}
