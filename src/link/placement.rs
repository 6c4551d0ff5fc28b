//! Where the symbols of a frame's codewords stand.

use crate::code::Code;
use crate::error::{Error, Result, validate_length, validate_range};
use crate::memory::Budget;

/// How a frame's codewords share its places. A message is in the order of the frame.
///
/// The first three put all the message symbols together, and the parity where the code has it: after
/// them or, if it is reversed, before. The message goes round the words in turn, and skips one that is full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrangement<'a> {
    /// Parity goes round too, from word 0. That is block interleaving if the depth divides the
    /// message's length. Otherwise the first words are one symbol longer, as in Fox's frames.
    #[default]
    Interleaved,
    /// The same, but with as few words as hold the message, all but the last of full length, as in VDL2.
    FullWordsFirst,
    /// Words as for `Interleaved`, but each one's parity stands in one piece, as in RS41.
    ParityApart,
    /// Your own places, for frames of one length.
    Table {
        /// Symbols in each codeword.
        word_lens: &'a [usize],
        /// The place in the frame of each symbol of the first codeword, then of the second, and so on.
        places: &'a [usize],
    },
}

pub(crate) struct Placement {
    code: Code,
    depth: usize,
    rule: Rule,
}

enum Rule {
    InTurn {
        fills_words: bool,
        parity_apart: bool,
    },
    Table(Table),
    /// One word in as many blocks as Forney's interleaver has branches. Other words have the other places.
    AcrossBlocks {
        branches: usize,
    },
}

struct Table {
    /// Where each word starts among `places`, and where the last ends.
    starts: Vec<usize>,
    places: Vec<usize>,
    /// For each place, how many message symbols stand before it.
    message_indices: Vec<usize>,
    message_len: usize,
}

/// A frame of one length.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Shape {
    pub message_len: usize,
    pub frame_len: usize,
    pub words: usize,
    /// The first words have the longer of each pair of lengths. A table uses none of these.
    long_words: usize,
    message: Lengths,
    parity: Lengths,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Lengths {
    long: usize,
    short: usize,
}

/// Where one symbol of a codeword stands.
pub(crate) struct Place {
    pub in_frame: usize,
    pub in_message: Option<usize>,
}

impl Placement {
    pub(super) fn new(
        code: &Code,
        depth: usize,
        arrangement: Arrangement,
        budget: &mut Budget,
    ) -> Result<Self> {
        let rule = match arrangement {
            Arrangement::Table { word_lens, places } => {
                validate_length("word_count", word_lens.len(), depth, "the depth")?;
                Rule::Table(Table::new(code, word_lens, places, budget)?)
            }
            _ => Rule::InTurn {
                fills_words: arrangement == Arrangement::FullWordsFirst,
                parity_apart: arrangement == Arrangement::ParityApart,
            },
        };
        Ok(Self { code: code.clone(), depth, rule })
    }

    pub(super) fn across_blocks(code: &Code, branches: usize) -> Self {
        Self { code: code.clone(), depth: 1, rule: Rule::AcrossBlocks { branches } }
    }

    pub fn most_words(&self) -> usize {
        self.depth
    }

    pub fn longest_message(&self) -> usize {
        if let Rule::Table(table) = &self.rule { table.message_len } else { self.depth * self.code.k() }
    }

    pub fn longest_frame(&self) -> usize {
        match &self.rule {
            Rule::InTurn { .. } => self.depth * self.code.n(),
            Rule::Table(table) => table.places.len(),
            Rule::AcrossBlocks { branches } => branches * self.code.n(),
        }
    }

    pub fn shape(&self, message_len: usize) -> Result<Shape> {
        let fills_words = match &self.rule {
            Rule::InTurn { fills_words, .. } => *fills_words,
            Rule::AcrossBlocks { branches } => {
                let frame_len = branches * self.code.codeword_len(message_len)?;
                return Ok(Shape { message_len, frame_len, words: 1, ..Shape::default() });
            }
            Rule::Table(table) => {
                validate_length(
                    "message_len",
                    message_len,
                    table.message_len,
                    "what the table's codewords hold",
                )?;
                return Ok(Shape {
                    message_len,
                    frame_len: table.places.len(),
                    words: self.depth,
                    ..Shape::default()
                });
            }
        };
        validate_range(
            "message_len",
            message_len,
            if fills_words { 1 } else { self.depth },
            self.longest_message(),
        )?;
        let k = self.code.k();
        let words = if fills_words { message_len.div_ceil(k) } else { self.depth };
        let (long_words, message) = if fills_words {
            (words - 1, Lengths { long: k, short: message_len - (words - 1) * k })
        } else {
            (message_len % words, Lengths { long: message_len.div_ceil(words), short: message_len / words })
        };
        let parity_for = |k| Ok(self.code.codeword_len(k)? - k);
        let parity = Lengths { long: parity_for(message.long)?, short: parity_for(message.short)? };
        let frame_len = message_len + long_words * parity.long + (words - long_words) * parity.short;
        Ok(Shape { message_len, frame_len, words, long_words, message, parity })
    }

    /// Where the message starts, if the frame is just one codeword in its own order.
    pub fn first_message_place(&self, shape: &Shape) -> Option<usize> {
        let first = if self.code.is_reversed() { shape.frame_len - shape.message_len } else { 0 };
        (matches!(self.rule, Rule::InTurn { .. }) && shape.words == 1).then_some(first)
    }

    /// The places of a codeword's symbols.
    pub fn places(&self, shape: &Shape, word: usize) -> impl ExactSizeIterator<Item = Place> {
        let of_word = |lengths: Lengths| if word < shape.long_words { lengths.long } else { lengths.short };
        let (n, k) = match &self.rule {
            Rule::InTurn { .. } => (of_word(shape.message) + of_word(shape.parity), of_word(shape.message)),
            Rule::AcrossBlocks { branches } => (shape.frame_len / branches, shape.message_len),
            Rule::Table(table) => {
                let n = table.starts[word + 1] - table.starts[word];
                (n, self.code.message_len(n).expect("the table's lengths were validated"))
            }
        };
        let is_reversed = self.code.is_reversed();
        let (first_message, first_parity) = if is_reversed { (n - k, 0) } else { (0, k) };
        let (message_start, parity_start) =
            if is_reversed { (shape.frame_len - shape.message_len, 0) } else { (0, shape.message_len) };
        (0..n).map(move |index| {
            let in_message = index.checked_sub(first_message).filter(|&index| index < k);
            match (&self.rule, in_message) {
                (Rule::Table(table), _) => {
                    let in_frame = table.places[table.starts[word] + index];
                    Place { in_frame, in_message: in_message.map(|_| table.message_indices[in_frame]) }
                }
                (Rule::AcrossBlocks { branches }, _) => {
                    Place { in_frame: index + index % branches * n, in_message }
                }
                (_, Some(index)) => {
                    let turn = shape.turn(shape.message, word, index);
                    Place { in_frame: message_start + turn, in_message: Some(turn) }
                }
                (Rule::InTurn { parity_apart, .. }, None) => {
                    let index = index - first_parity;
                    let long_before = word.min(shape.long_words);
                    let before = long_before * shape.parity.long + (word - long_before) * shape.parity.short;
                    let offset =
                        if *parity_apart { before + index } else { shape.turn(shape.parity, word, index) };
                    Place { in_frame: parity_start + offset, in_message: None }
                }
            }
        })
    }
}

impl Shape {
    /// When a word's symbol number `index` comes, as the words go round.
    fn turn(&self, lengths: Lengths, word: usize, index: usize) -> usize {
        let with_all = index.min(lengths.short);
        with_all * self.words + (index - with_all) * self.long_words + word
    }
}

impl Table {
    fn new(code: &Code, word_lens: &[usize], places: &[usize], budget: &mut Budget) -> Result<Self> {
        let mut starts = budget.list(word_lens.len() + 1)?;
        starts.push(0);
        for &n in word_lens {
            code.message_len(n)?;
            starts.push(starts[starts.len() - 1] + n);
        }
        validate_length("place_count", places.len(), starts[word_lens.len()], "the sum of word_lens")?;
        // Whether each place holds a message symbol, once a symbol has taken it.
        let mut holds_message: Vec<Option<bool>> = budget.list(places.len())?;
        holds_message.resize(places.len(), None);
        for (&start, &n) in starts.iter().zip(word_lens) {
            let k = code.message_len(n)?;
            let message = if code.is_reversed() { start + n - k..start + n } else { start..start + k };
            for (index, &place) in places.iter().enumerate().skip(start).take(n) {
                let past_the_end =
                    Error::ElementTooLarge { argument: "places", index, value: place, max: places.len() - 1 };
                if holds_message
                    .get_mut(place)
                    .ok_or(past_the_end)?
                    .replace(message.contains(&index))
                    .is_some()
                {
                    let allowed = "different from every other place";
                    return Err(Error::InvalidElement {
                        argument: "places",
                        index,
                        value: place as f32,
                        allowed,
                    });
                }
            }
        }
        let mut table = Self {
            starts,
            places: budget.list(places.len())?,
            message_indices: budget.list(places.len())?,
            message_len: 0,
        };
        table.places.extend_from_slice(places);
        for holds_message in holds_message {
            table.message_indices.push(table.message_len);
            table.message_len += usize::from(holds_message == Some(true));
        }
        Ok(table)
    }
}
