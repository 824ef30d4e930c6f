use super::deposit::Deposit;
use super::rows::{self, FrameLocation};
use crate::file::frame_source::Values;
use crate::io::output::{in_real_folder, real_path};
use crate::jobs::guard::{Guard, Licence};
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::{Pass, Progress, Target};
use crate::sweep::UsualFrame;
use crate::{
    Document, ErrorKind, Experiment, FileType, Format, Header, Pixels, Result, Sweep, WarningKind,
    Wrapping, Writer,
};
use std::path::Path;

const DESCRIBED: &str = "it is a description already";

/// A frame's experiment, if a description can stand for its header.
fn experiment_of(header: &Header, usual: &UsualFrame) -> Result<Experiment> {
    let refuse = |cause: &str| Err(ErrorKind::Unsupported.because(cause));
    if header.pointing_row().is_some() {
        return refuse(DESCRIBED);
    }
    usual.check_header(header)?;
    let experiment = header.experiment();
    match (&experiment.geometry_error, &experiment.panels[..]) {
        (Some(error), _) => refuse(&format!("it has no geometry: {error}")),
        (_, [first, others @ ..]) if others.iter().any(|it| it.array_id != first.array_id) => {
            refuse("its frame is in several arrays, and a description points to one in each file")
        }
        _ => Ok(experiment),
    }
}

impl Sweep {
    /// Writes one imgCIF description of all the frames, which holds no pixels and points to the
    /// files where they will lie. A folder is [tidied](Self::tidied) first.
    ///
    /// Angles, times, the distance, the gain and the overload may change from frame to frame, and where they jump a new scan
    /// begins. Nothing is written unless every frame reads back from it with its own geometry.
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
            || !target.is_one_file()
            || output.as_deref().is_some_and(is_of_other_type)
        {
            return Err(ErrorKind::Usage
                .because("a description is of named files, and is one .cif or .icf file"));
        }
        if self.is_external() {
            return Err(ErrorKind::Unsupported.because(DESCRIBED).in_file(self.members().path(0)));
        }
        self.warnings().iter().for_each(|warning| progress(Progress::Warning(warning)));
        let sweep = self.tidied();
        let guard = Guard {
            sweep: &sweep,
            target,
            licence: Licence::NoFrameOfTheRun,
            file_type: None,
            progress: &progress,
        };
        guard.prepare([(0, output.clone())].into_iter().filter(|_| !sweep.is_empty()))?;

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

    fn survey_frames(
        &self,
        progress: Listener<'_>,
    ) -> Result<(Vec<Experiment>, Vec<FrameLocation>)> {
        self.info()?;
        let (usual, ledger) =
            (&self.usual_frame(), Ledger::begin(progress, Pass::Working, self.len()));
        let step = |(index, header): (usize, Result<Header>)| {
            ledger.step(index, &self.members().path(index), |warnings| {
                let header = header?;
                warnings.extend_from_slice(header.warnings());
                Ok((experiment_of(&header, usual)?, FrameLocation::of(self, index, &header)?))
            })
        };
        let frames = self.headers().enumerate().filter_map(step).unzip();
        self.options.watched.check()?;
        match ledger.summary().failed {
            0 => Ok(frames),
            failed => Err(ErrorKind::Malformed.because(format_args!(
                "no description is written, since {failed} of the {} frames cannot be described",
                self.len()
            ))),
        }
    }

    fn description(
        &self,
        deposit: &Deposit,
        output: Option<&Path>,
        progress: Listener<'_>,
    ) -> Result<Document> {
        let (experiments, places) = self.survey_frames(progress)?;
        let (usual, first) = (self.info()?, self.members().path(0));
        let mut document = Document::new();
        let block = document.cif_mut().add_block("scans")?;
        Experiment::describe_series(&experiments, block, usual.shape())
            .map_err(|error| ErrorKind::Unsupported.because(error).in_file(&first))?;
        rows::point(block, usual)?;

        // A master counts too, since its data files may all be in a folder below it.
        let master = in_real_folder(&first);
        let base = deposit.base(places.iter().map(|place| &*place.file).chain([&*master]), output);
        for (id, place) in (1..).zip(&places) {
            place.add_row(block, id, deposit.locate(&place.file, &base)?)?;
        }
        if let Some(link) = places
            .iter()
            .find(|it| deposit.is_in_place() && !real_path(&it.file).starts_with(&base))
        {
            let note = format!(
                "{}: it is a link out of the description's folder, so reading needs --external-root",
                link.file.display()
            );
            progress(Progress::Warning(&WarningKind::Output.remark(note)));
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
