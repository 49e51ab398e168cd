//! Reads the rows below the header into a schedule.

use hybridvm::{Type, Value};

use super::{
    Input, Schema,
    cells::{self, Cell},
    columns::Columns,
    comments::{self, Marked},
    header::Header,
    lines::{LONGEST_ROW, Line, Lines},
    numbers::{self, Evidence, Mark},
    schedule::{Change, Recorder},
    time::{Ticks, TimeUnit},
};
use crate::{
    literal,
    message::{Message, listed, quoted},
};

/// A time this close after a tick, relative to its size, was probably meant to be on it.
const ROUNDING_NOISE: f64 = 1e-13;
/// How a row of units says that a column has none.
const NO_UNIT: [&str; 4] = ["", "-", "[-]", "(-)"];
const FILL_EVERY_CELL: &str = "each case needs a value in every column";

pub struct RowReader<'a> {
    lines: Lines<'a>,
    header: &'a Header,
    columns: &'a Columns,
    inputs: &'a [Input],
    /// The column of the time, and the ticks of the run. A table of cases has neither.
    timing: Option<(usize, Ticks)>,
    /// How many have been read.
    rows: u64,
    time_unit: Option<TimeUnit>,
    /// The time of the row before.
    time: Option<f64>,
    /// By [`Mark`]: whether some number certainly has it as its decimal mark.
    is_certain: [bool; 2],
    /// By [`Mark`]: the error for the first number that has it in a doubtful place.
    first_doubt: [Option<Message>; 2],
    /// Whether any number, in use or not, certainly has a decimal point. Kept only where semicolons separate.
    has_point_anywhere: bool,
    first_near_miss: Option<Message>,
    /// The first comment that could be a row, and how many there are.
    doubtful_comments: Option<(Line, usize)>,
}

struct Row<'a> {
    line: &'a Line,
    cells: Vec<Cell<'a>>,
}

impl<'a> RowReader<'a> {
    pub fn new(lines: Lines<'a>, header: &'a Header, columns: &'a Columns, schema: &Schema<'a>) -> Self {
        RowReader {
            lines,
            header,
            columns,
            inputs: schema.inputs,
            timing: columns.time.zip(schema.ticks),
            rows: 0,
            time_unit: columns.time_unit,
            time: None,
            is_certain: [false; 2],
            first_doubt: [None, None],
            has_point_anywhere: false,
            first_near_miss: None,
            doubtful_comments: None,
        }
    }

    /// Gives the count of rows.
    pub fn read(mut self, recorder: &mut Recorder, warn: &mut dyn FnMut(Message)) -> Result<u64, Message> {
        while let Some(line) = self.next_record()? {
            let row = Row { line: &line, cells: cells::split(&line.text, self.header.separator) };
            let mut contents = row.cells.iter().skip(self.columns.has_index.into());
            if contents.any(|cell| !cell.text.is_empty()) && !self.take_units(&row) {
                self.read_row(&row, recorder)?;
                self.rows += 1;
            }
        }
        self.warn_of_doubtful_comments(warn);
        if self.rows == 0 {
            let line = &self.header.line;
            let message = Message::error("the table has no rows below its header");
            return Err(message.at(self.lines.place(line, 0..line.text.len())));
        }
        if self.timing.is_some() {
            self.warn_of_empty_columns(recorder, warn);
        }
        self.first_near_miss.take().into_iter().for_each(warn);
        let rows = self.rows;
        self.settle_doubts().map(|()| rows)
    }

    fn warn_of_empty_columns(&self, recorder: &Recorder, warn: &mut dyn FnMut(Message)) {
        let inputs = self.columns.inputs.iter().map(|&(_, input)| input).filter(|&input| !recorder.has_value(input));
        let variables = inputs.map(|input| &self.inputs[input]).filter(|input| input.needs_column());
        let names: Vec<&str> = variables.map(|input| &*input.name).collect();
        if !names.is_empty() {
            let file = &self.lines.file;
            warn(Message::warning(format!("`{file}` has no value for {} before the run ends", listed(&names))));
        }
    }

    fn warn_of_doubtful_comments(&self, warn: &mut dyn FnMut(Message)) {
        let Some((line, count)) = &self.doubtful_comments else { return };
        let others = if *count > 1 { format!(" (the first of {count})") } else { String::new() };
        let text = format!("row {} looks like data but is skipped as a comment{others}", line.number);
        let message = Message::warning(text).at(self.lines.place(line, 0..line.text.len()));
        warn(message.help("if it is data, remove the mark at its start"));
    }

    fn skips_as_comment(&mut self, line: &Line) -> bool {
        if comments::text(&line.text).is_none() {
            return false;
        }
        let marked = comments::classify(&cells::split(&line.text, self.header.separator), self.columns);
        if matches!(marked, Marked::Doubtful) {
            self.doubtful_comments.get_or_insert_with(|| (line.clone(), 0)).1 += 1;
        }
        !matches!(marked, Marked::Row)
    }

    /// The next line that is no comment, with the lines that a quoted cell in it runs over.
    fn next_record(&mut self) -> Result<Option<Line>, Message> {
        let mut record = loop {
            match self.lines.next()? {
                Some(line) if self.skips_as_comment(&line) => {}
                Some(line) => break line,
                None => return Ok(None),
            }
        };
        let (first_length, separator) = (record.text.len(), self.header.separator);
        let open_cell =
            |text: &str| cells::split(text, separator).pop().filter(|cell| cell.is_open).map(|cell| cell.span);
        let Some(span) = record.text.contains('"').then(|| open_cell(&record.text)).flatten() else {
            return Ok(Some(record));
        };
        while let Some(line) = self.lines.next()?.filter(|_| record.text.len() <= LONGEST_ROW) {
            record.text.extend(["\n", &line.text]);
            match cells::after_closing_quote(&line.text) {
                // Two stray quotes would otherwise swallow the rows between them.
                Some(rest) if !rest.trim().is_empty() && !rest.starts_with(separator) => break,
                Some(rest) if open_cell(rest).is_none() => return Ok(Some(record)),
                _ => {}
            }
        }
        record.text.truncate(first_length);
        let message = Message::error(format!("row {}: this quote is never closed", record.number));
        Err(message.at(self.lines.place(&record, span)))
    }

    /// Takes the unit of time from a row of units between the header and the data, if this is one.
    fn take_units(&mut self, row: &Row<'_>) -> bool {
        if self.rows > 0 {
            return false;
        }
        if row.cells.iter().all(|cell| NO_UNIT.contains(&cell.text)) {
            return true;
        }
        let Some((time, _)) = self.timing else {
            // Without brackets, a unit could as well be a value that is mistyped.
            let is_unit = |text: &str| text.starts_with(['[', '(']) && !text.contains(|c: char| c.is_ascii_digit());
            return row.cells.iter().all(|cell| NO_UNIT.contains(&cell.text) || is_unit(cell.text));
        };
        let unit = row.cells.get(time).and_then(|cell| TimeUnit::named(cell.text));
        let agrees = unit.is_some() && self.time_unit.is_none_or(|known| Some(known) == unit);
        if agrees {
            self.time_unit = unit;
        }
        agrees
    }

    fn read_row(&mut self, row: &Row<'_>, recorder: &mut Recorder) -> Result<(), Message> {
        self.check_width(row)?;
        if self.header.separator == ';' && !self.has_point_anywhere {
            let has_point =
                |text| numbers::normalize(text).1 == Evidence::Certain(Mark::Point) && numbers::is_number(text);
            self.has_point_anywhere = row.cells.iter().any(|cell| has_point(cell.text));
        }
        let Some((time, ticks)) = self.timing else { return self.read_case(row, recorder) };
        let tick = self.read_time(row, time, ticks)?;
        for &(column, input) in &self.columns.inputs {
            if row.cells[column].text.is_empty() {
                continue;
            }
            let value_type = self.inputs[input].value_type;
            let value = self.read_cell(row, column, |text| literal::value(text, value_type.unwrap_or(Type::Bool)))?;
            match (tick, value_type) {
                (Some(tick), Some(_)) => recorder.hold(Change { tick, input, value })?,
                (Some(tick), None) if value == Value::Bool(true) => recorder.push(Change { tick, input, value })?,
                _ => {}
            }
        }
        Ok(())
    }

    fn read_case(&mut self, row: &Row<'_>, recorder: &mut Recorder) -> Result<(), Message> {
        for &(column, input) in &self.columns.inputs {
            if row.cells[column].text.is_empty() {
                return Err(self.about(row, column, Message::error("the value is missing").help(FILL_EVERY_CELL)));
            }
            let value_type = self.inputs[input].value_type.unwrap_or(Type::Bool);
            let value = self.read_cell(row, column, |text| literal::value(text, value_type))?;
            recorder.push(Change { tick: self.rows, input, value })?;
        }
        Ok(())
    }

    fn check_width(&self, row: &Row<'_>) -> Result<(), Message> {
        let (width, found, number) = (self.columns.labels.len(), row.cells.len(), row.line.number);
        if let Some(label) = self.columns.labels.get(found) {
            let text = format!("row {number} ends before column {}: it has {found} of {width} cells", quoted(label));
            let end = row.line.text.len();
            let help =
                self.timing.map_or(FILL_EVERY_CELL, |_| "to hold a value, leave its cell empty but keep the separator");
            return Err(Message::error(text).at(self.lines.place(row.line, end..end)).help(help));
        }
        let Some(extra) = row.cells[width..].iter().find(|cell| !cell.text.is_empty()) else { return Ok(()) };
        let message = Message::error(format!("row {number} has more cells than the header's {width}"))
            .at(self.lines.place(row.line, extra.span.clone()));
        let help = "where commas separate the cells, write numbers with a decimal point and no other mark";
        Err(if self.header.separator == ',' { message.help(help) } else { message })
    }

    /// The tick at which the row takes effect, if the run gets there.
    fn read_time(&mut self, row: &Row<'_>, column: usize, ticks: Ticks) -> Result<Option<u64>, Message> {
        let unit = self.time_unit.unwrap_or(TimeUnit::Decimal(0));
        if row.cells[column].text.is_empty() {
            return Err(self.about(row, column, Message::error("the time is missing")));
        }
        let time = self.read_cell(row, column, |text| unit.seconds(text))?;
        if let Some(previous) = self.time.replace(time).filter(|&previous| time < previous) {
            let text = format!("time goes backwards, from {} s to {} s", Value::Real(previous), Value::Real(time));
            return Err(self.about(row, column, Message::error(text).help("sort the rows by time")));
        }
        let tick = ticks.first_at(time);
        if let (Some(tick @ 1..), None) = (tick, &self.first_near_miss) {
            let [missed, seen] = [tick - 1, tick].map(|tick| ticks.period.times(tick));
            if time - missed <= ROUNDING_NOISE * time {
                let text = format!("this is just after the tick at {missed} s, so the row takes effect at {seen} s");
                let message = Message::warning(text).help("round the times if they are meant to be on ticks");
                self.first_near_miss = Some(self.about(row, column, message));
            }
        }
        Ok(tick)
    }

    fn read_cell<T>(
        &mut self,
        row: &Row<'_>,
        column: usize,
        parse: impl FnOnce(&str) -> Result<T, &'static str>,
    ) -> Result<T, Message> {
        let text = row.cells[column].text;
        let (number, evidence) = numbers::normalize(text);
        let parsed = parse(&number);
        match evidence {
            Evidence::Certain(mark) => self.is_certain[mark as usize] = true,
            // `1,200` is no int, but its writer may well have meant one.
            Evidence::Doubtful(Mark::Comma) if parsed.is_err() => return Err(self.ambiguous(row, column, &number)),
            Evidence::Doubtful(mark) if self.first_doubt[mark as usize].is_none() => {
                self.first_doubt[mark as usize] = Some(self.ambiguous(row, column, &number));
            }
            _ => {}
        }
        parsed.map_err(|problem| self.about(row, column, Message::error(format!("{} {problem}", quoted(text)))))
    }

    fn ambiguous(&self, row: &Row<'_>, column: usize, decimal: &str) -> Message {
        let (text, whole) = (quoted(row.cells[column].text), decimal.replace('.', ""));
        let message = Message::error(format!("{text} is ambiguous: it could be {decimal} or {whole}"))
            .help("use one decimal mark throughout the table, best a point, and no mark between thousands");
        self.about(row, column, message)
    }

    /// A point is a decimal mark unless the table has decimal commas, which semicolons suggest until a number shows
    /// otherwise. A comma is one only if the table has nothing else.
    fn settle_doubts(self) -> Result<(), Message> {
        let [has_points, has_commas] = [Mark::Point, Mark::Comma].map(|mark| self.is_certain[mark as usize]);
        let [doubtful_point, doubtful_comma] = self.first_doubt;
        let may_have_commas = has_commas || (self.header.separator == ';' && !self.has_point_anywhere);
        let doubt = doubtful_comma.filter(|_| has_points || !has_commas).or(doubtful_point.filter(|_| may_have_commas));
        doubt.map_or(Ok(()), Err)
    }

    fn about(&self, row: &Row<'_>, column: usize, mut message: Message) -> Message {
        message.text =
            format!("row {}, column {}: {}", row.line.number, quoted(&self.columns.labels[column]), message.text);
        message.at(self.lines.place(row.line, row.cells[column].span.clone()))
    }
}
