//! The kinds of file that are known by their first bytes.

use std::collections::HashSet;
use std::io::{Read, Seek};

use anyhow::{Context, Result, bail};

use super::{Header, npy, sigmf, skip, wav};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Npy,
    Wav,
    Wave64,
    /// A SigMF archive.
    Tar,
    Zip,
    /// Audio that another program must convert, by its name.
    Foreign(&'static str),
}

const MP3: Container = Container::Foreign("MP3");
/// The bytes that a file starts with. A question mark stands for any.
const SIGNATURES: [(Container, &[u8]); 15] = [
    (Container::Npy, b"\x93NUMPY"),
    (Container::Wav, b"RIFF????WAVE"),
    (Container::Wav, b"RF64????WAVE"),
    (Container::Wav, b"BW64????WAVE"),
    (Container::Wav, b"RIFX????WAVE"),
    (Container::Wave64, b"riff\x2e\x91\xcf\x11"),
    (Container::Zip, b"PK\x03\x04"),
    (Container::Foreign("Ogg"), b"OggS\0"),
    (Container::Foreign("FLAC"), b"fLaC?\0\0\x22"),
    (MP3, b"ID3\x02\0"),
    (MP3, b"ID3\x03\0"),
    (MP3, b"ID3\x04\0"),
    (Container::Foreign("MP4"), b"\0\0\0?ftyp"),
    (Container::Foreign("AIFF"), b"FORM????AIF"),
    (Container::Foreign("AU"), b".snd\0\0"),
];

impl Container {
    /// How many bytes are worth waiting for, given the `start` of an input.
    pub fn bytes_to_be_sure(start: &[u8]) -> usize {
        SIGNATURES.iter().filter(|row| agrees(row.1, start)).map(|row| row.1.len()).max().unwrap_or(0)
    }

    pub fn of(start: &[u8]) -> Option<Self> {
        let row = SIGNATURES.iter().find(|row| start.len() >= row.1.len() && agrees(row.1, start));
        let is_tar = start.get(257..262) == Some(b"ustar");
        row.map(|row| row.0).or(is_tar.then_some(Self::Tar)).or(is_mp3(start).then_some(MP3))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Npy => ".npy",
            Self::Wav => "WAV",
            Self::Wave64 => "Wave64",
            Self::Tar => "SigMF",
            Self::Zip => "zip",
            Self::Foreign(name) => name,
        }
    }

    /// Reads up to the first number.
    pub fn read_header(self, input: &mut impl Peek) -> Result<Header> {
        let header = match self {
            Self::Npy => npy::read_header(input),
            Self::Wav => wav::read_header(input),
            Self::Wave64 => wav::read_wave64_header(input),
            Self::Tar => {
                let header = input.look_ahead(|archive| sigmf::read_archive(archive))?;
                skip(input, header.start)?;
                Ok(header)
            }
            Self::Zip => bail!("it is a zip archive, as a .npz file is: unzip it, or use numpy.save"),
            Self::Foreign(name) => {
                bail!("it is {name} audio. Pipe it in as WAV: ffmpeg -i FILE -f wav - | asd decode ...")
            }
        };
        header.with_context(|| format!("the {} header", self.name()))
    }
}

pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// An input that has not been read yet.
pub trait Peek: Read {
    /// Lends it from its start, and leaves it unread. From a pipe, that may be only its first part.
    fn look_ahead(&mut self, look: fn(&mut dyn ReadSeek) -> Result<Header>) -> Result<Header>;
}

fn agrees(signature: &[u8], start: &[u8]) -> bool {
    signature.iter().zip(start).all(|(&expected, &byte)| expected == byte || expected == b'?')
}

/// An MP3 file may have no tag. Soft values can look like one frame's header, so it takes a chain of five.
fn is_mp3(start: &[u8]) -> bool {
    (0..4)
        .try_fold(start, |rest, _| rest.get(mp3_frame_len(rest)?..))
        .is_some_and(|rest| mp3_frame_len(rest).is_some())
}

/// By the header of MPEG-1, 2 or 2.5, layer III (ISO/IEC 11172-3, 2.4.2.3).
fn mp3_frame_len(frame: &[u8]) -> Option<usize> {
    const KBITS_OF_MPEG_1: [usize; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
    const KBITS_OF_MPEG_2: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
    let &[0xff, version, rates, ..] = frame else { return None };
    let (kbits, factor) = match version & 0xfe {
        0xfa => (KBITS_OF_MPEG_1, 144_000),
        0xf2 => (KBITS_OF_MPEG_2, 144_000),
        0xe2 => (KBITS_OF_MPEG_2, 288_000),
        _ => return None,
    };
    let sample_rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))?;
    let len = factor * kbits.get(usize::from(rates >> 4).checked_sub(1)?)? / sample_rate
        + usize::from(rates >> 1 & 1);
    // Hard bits of two levels repeat those few bytes at any distance.
    let levels = frame.iter().take(len).collect::<HashSet<_>>().len();
    (levels > 3).then_some(len)
}
