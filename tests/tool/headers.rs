//! `.npy`, WAV and SigMF files.

use rand::RngExt;

use crate::files::{SUMMARY, bytes, capture, floats};
use crate::formats::{encode, random_bytes};
use crate::reader_properties::numbers_behind_header;
use crate::readers::damage;
use crate::run::Folder;
use crate::support::{packed_hex, seeded, shared_file};

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;

pub fn npy(kind: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    npy_with(&format!("{{'descr': {kind}, 'fortran_order': False, 'shape': ({shape}), }}\n"), data)
}

fn npy_with(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

/// It has a chunk of odd length on each side of the data.
pub fn wav(tag: u16, channels: u16, bits: u16, claimed: usize, data: &[u8]) -> Vec<u8> {
    let block = channels * bits / 8;
    let format = [tag, channels, 1000, 0, 1000 * block, 0, block, bits].map(u16::to_le_bytes).concat();
    let note = b"note\x03\0\0\0abc\0";
    let end = if claimed == data.len() { [&[0][..claimed % 2], note].concat() } else { Vec::new() };
    let claimed = (claimed as u32).to_le_bytes();
    let body = [b"WAVEfmt \x10\0\0\0", &format[..], note, b"data", &claimed, data, &end].concat();
    [b"RIFF", &(body.len() as u32).to_le_bytes()[..], &body].concat()
}

/// The same file as RF64, whose lengths of 32 bits are all ones.
fn rf64(tag: u16, channels: u16, bits: u16, data: &[u8]) -> Vec<u8> {
    let chunks = [&wav(tag, channels, bits, u32::MAX as usize, data)[12..], b"note\0\0\0\0"].concat();
    let samples = data.len() / usize::from(channels * bits / 8);
    let lens = [40 + chunks.len(), data.len(), samples].map(|len| (len as u64).to_le_bytes()).concat();
    [b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0", &lens[..], &[0; 4], &chunks].concat()
}

fn wave64(bits: u16, data: &[u8]) -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| {
        let len = (24 + body.len() as u64).to_le_bytes();
        [name, &[0; 16][name.len()..], &len, body, &[0; 8][..body.len().wrapping_neg() % 8]].concat()
    };
    let format = chunk(b"fmt ", &wav(INTEGER, 1, bits, 0, &[])[20..36]);
    chunk(
        b"riff\x2e\x91\xcf\x11",
        &[b"wave", &[0; 12][..], &format, &chunk(b"note", b"abc"), &chunk(b"data", data)].concat(),
    )
}

pub fn metadata(datatype: &str, sample_rate: u32) -> String {
    format!(
        r#"{{"global": {{"core:datatype": "{datatype}", "core:sample_rate": {sample_rate}}}, "captures": [{{}}]}}"#
    )
}

fn archive(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(name, bytes) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn other_programs_containers_give_their_messages() {
    let Some(truth) = shared_file("inputs/containers.truth") else { return };
    let sent = packed_hex(&String::from_utf8(truth).unwrap().replace('\n', ""));
    for (name, flags, logged) in [
        ("sox_pipe_24_stereo.wav", "ccsds-concatenated --inner ccsds-uninverted --modulation qpsk", "WAV"),
        ("wav_claims_16_more.wav", "ccsds", "warning: "),
        ("archive.sigmf", "ccsds", "SigMF"),
        ("wave64.w64", "ccsds", "Wave64"),
    ] {
        let (folder, file) = (Folder::new(), shared_file(&format!("inputs/{name}")).unwrap());
        folder.write(name, &file);
        let command = format!("decode --link {flags}");
        for done in [folder.pipe(&command, &file), folder.run(&format!("{command} {name}"))] {
            assert_eq!(done.expect(0, logged).output, sent, "{name}");
        }
    }
}

#[test]
fn a_sigmf_recording_is_read_by_either_name_or_as_an_archive() {
    let (folder, message) = (Folder::new(), random_bytes(446));
    let samples: Vec<u8> =
        encode("--link ccsds --format i16", &message).chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect();
    let text = metadata("ri16_be", 9600);
    let (data, meta) = (("r/r.sigmf-data", &samples[..]), ("r/r.sigmf-meta", text.as_bytes()));
    folder.write("r.sigmf-data", &samples);
    folder.write("r.sigmf-meta", &text);
    folder.write("a.sigmf", archive(&[data, meta, ("r/._r.sigmf-meta", b"\0")]));
    for name in ["r.sigmf-data", "r.sigmf-meta", "a.sigmf"] {
        assert_eq!(
            folder.run(&format!("decode --link ccsds {name}")).expect(0, "SigMF file as i16").output,
            message
        );
    }
    assert_eq!(
        folder.pipe("decode --link ccsds", &archive(&[meta, data])).expect(0, "2 clean").output,
        message
    );
    folder.run("decode --link ccsds r.sigmf-data -o r.sigmf-meta").expect(2, "the input's metadata");
    for (file, cause) in [
        (archive(&[data, meta, data]), "several recordings"),
        (archive(&[data]), "no .sigmf-meta"),
        (archive(&[meta]), "no .sigmf-data"),
        (archive(&[data, (meta.0, metadata("rf16_le", 1).as_bytes())]), "core:datatype is rf16_le"),
        (archive(&[data, (meta.0, metadata("ci16_le", 1).as_bytes())]), "complex"),
        (archive(&[data, (meta.0, b"{")]), "not JSON"),
    ] {
        assert!(folder.pipe("decode --link ccsds", &file).expect(2, cause).output.is_empty());
    }
}

#[test]
fn a_wav_whose_length_is_a_little_off_is_read_with_a_warning() {
    let (folder, message) = (Folder::new(), random_bytes(223));
    let data = [encode("--link ccsds --format i16", &message), vec![0; 2000]].concat();
    for (excess, status, logged) in
        [(44, 0, "warning"), (-44, 0, "warning"), (1000, 2, "claims"), (-1000, 2, "more follows")]
    {
        let mut file = wav(INTEGER, 1, 16, data.len().wrapping_add_signed(excess), &data);
        let riff_len = (file.len() as isize - 8 + excess) as u32;
        file[4..8].copy_from_slice(&riff_len.to_le_bytes());
        assert_eq!(folder.pipe("decode --link ccsds", &file).expect(status, logged).output, message);
    }
}

#[test]
fn compressed_audio_gets_the_command_that_pipes_it_in() {
    let mp3_frame = [&b"\xff\xfb\x94\xc4"[..], &random_bytes(380)].concat();
    for (start, cause) in [
        (&b"OggS\0\x02"[..], "Ogg audio. Pipe it in as WAV: ffmpeg -i FILE -f wav - | asd"),
        (b"fLaC\0\0\0\x22", "FLAC audio"),
        (b"\0\0\0\x1cftypM4A ", "MP4 audio"),
        (b"ID3\x04\0", "MP3 audio"),
        (&mp3_frame.repeat(6), "MP3 audio"),
        (&mp3_frame, "no frame was found"),
    ] {
        let done = Folder::new().pipe("decode --link ccsds", &[start, &random_bytes(3000)].concat());
        assert!(done.log.contains(cause) && done.output.is_empty(), "{}", done.log);
    }
}

#[test]
fn random_numbers_survive_every_storage() {
    let rng = &mut seeded(7);
    for _ in 0..20 {
        let count = rng.random_range(1..40);
        for width in [1, 2, 3, 4, 8] {
            let most = 1i64 << (8 * width - 1).min(50);
            let numbers: Vec<i64> = (0..count).map(|_| rng.random_range(-most..most)).collect();
            let little = |offset: i64| -> Vec<u8> {
                numbers
                    .iter()
                    .flat_map(|number| (number + offset).to_le_bytes().into_iter().take(width))
                    .collect()
            };
            let big: Vec<u8> =
                little(0).chunks(width).flat_map(|bytes| bytes.iter().rev().copied()).collect();
            let mut files = Vec::new();
            if width != 3 {
                files.push(npy(&format!("'<i{width}'"), &format!("{count},"), &little(0)));
                files.push(npy(&format!("'>i{width}'"), &format!("1L, {count}L"), &big));
            }
            if width != 8 {
                let data = little(if width == 1 { 128 } else { 0 });
                let claims = [data.len(), 0, 0x7fff_0000, 0x7fff_effc, u32::MAX as usize];
                files.push(wave64(8 * width as u16, &data));
                files.push([b"BW64", &rf64(INTEGER, 1, 8 * width as u16, &data)[4..]].concat());
                let mut fewer_bits = wav(INTEGER, 1, 8 * width as u16, data.len(), &data);
                fewer_bits[34] -= 4;
                files.push(fewer_bits);
                files.extend(claims.map(|claimed| wav(INTEGER, 1, 8 * width as u16, claimed, &data)));
            }
            let expected: Vec<f64> = numbers.iter().map(|&number| number as f64).collect();
            for file in files {
                assert_eq!(numbers_behind_header(&file, rng.random_range(1..20)).as_ref(), Ok(&expected));
            }
        }
    }
}

#[test]
fn a_header_says_what_the_values_are() {
    let folder = Folder::new();
    let (llr, sent) = capture();
    let doubles: Vec<u8> = llr.iter().flat_map(|&llr| (f64::from(llr) * 1e-200).to_be_bytes()).collect();
    let little: Vec<u8> = llr.iter().flat_map(|&llr| f64::from(llr).to_le_bytes()).collect();
    let rising: Vec<u8> = llr.iter().map(|llr| (128.0 + 8.0 * llr).round() as u8).collect();
    let falling: Vec<u8> = rising.iter().map(|value| !value).collect();
    for (flags, file) in [
        ("", npy("'<f4'", "4, 216", &floats(&llr))),
        ("--format f32", npy("'>f8'", "864,", &doubles)),
        ("", npy("'|u1'", "864,", &falling)),
        ("--decoder chase:eta=6", wav(FLOAT, 1, 32, 4 * 864, &floats(&llr))),
        ("", wav(FLOAT, 1, 64, 8 * 864, &little)),
        ("", rf64(FLOAT, 1, 32, &floats(&llr))),
        ("", wav(INTEGER, 1, 8, 864, &rising)),
        ("", wav(INTEGER, 1, 8, 0x7fff_0000, &rising)),
        ("--one high", wav(INTEGER, 1, 8, 0x7fff_f000, &falling)),
    ] {
        folder.write("in", &file);
        let command = format!("decode --code p25-36-20 --codewords {flags}");
        for done in [folder.pipe(&command, &file), folder.run(&format!("{command} in"))] {
            assert_eq!(done.expect(1, SUMMARY).output, bytes(&sent, 6));
        }
    }
    let symbols = npy("'<u2'", "108,", &bytes(&sent, 16));
    folder.pipe("decode --code p25-36-20", &symbols).expect(2, "try --format hard");
    folder.pipe("decode --code p25-36-20 --format hard", &symbols).expect(0, "3 clean");
}

#[test]
fn i_and_q_decode_on_a_qpsk_link_and_are_named_on_others() {
    let folder = Folder::new();
    let message = random_bytes(892);
    let [shorts, singles, doubles] = ["i16", "f32", "f64"]
        .map(|format| encode(&format!("--link meteor-lrpt --format {format}"), &message));
    let shape = format!("{},", singles.len() / 8);
    for file in [
        wav(INTEGER, 2, 16, shorts.len(), &shorts),
        rf64(FLOAT, 2, 64, &doubles),
        npy("'<c8'", &shape, &singles),
        npy("'<c16'", &shape, &doubles),
    ] {
        assert_eq!(folder.pipe("decode --link meteor-lrpt", &file).expect(0, "4 clean").output, message);
        for link in ["goes-hrit", "meteor-lrpt --modulation bpsk", "ao-40"] {
            let done = folder.pipe(&format!("decode --link {link}"), &file);
            assert!(done.expect(2, "complex or in 2 channels").output.is_empty(), "{link}");
        }
    }
}

#[test]
fn a_file_that_cannot_be_soft_symbols_is_refused_with_the_cause() {
    let fortran = "{'descr': '|i1', 'fortran_order': True, 'shape': (2, 2)}";
    let one = wav(INTEGER, 1, 16, 2, &[0; 2]);
    for (file, cause) in [
        (npy("'<c8'", "1,", &[0; 8]), "complex"),
        (npy("'<f2'", "1,", &[0; 2]), "the type is <f2"),
        (npy("[('a', '<f4')]", "1,", &[0; 4]), "plain array"),
        (npy_with(fortran, &[0; 4]), "Fortran"),
        (npy("'|i1'", "2,", &[0; 2]).repeat(2), "more follows"),
        (npy("'<f4'", "2,", &floats(&[1.0, f32::NAN])), "byte 72 is NaN"),
        (wav(INTEGER, 2, 16, 4, &[0; 4]), "2 channels"),
        (wav(INTEGER, 3, 16, 6, &[0; 6]), "3 channels"),
        ([b"RIFX", &one[4..]].concat(), "RIFX"),
        ([&b"PK\x03\x04"[..], &[0; 26], b"arr_0.npy", &npy("'|i1'", "2,", &[0; 2])].concat(), ".npz"),
        (rf64(INTEGER, 1, 16, &[0; 2]).repeat(2), "more follows"),
        (wav(7, 1, 8, 4, &[0; 4]), "the samples must be"),
        (one.repeat(2), "more follows"),
        (one[..30].to_vec(), "cut short"),
    ] {
        assert!(Folder::new().pipe("decode --code dvb", &file).expect(2, cause).output.is_empty());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_huge_claim_is_refused_quickly_in_little_memory() {
    let folder = Folder::new();
    let nested = format!("{}{}", "[(".repeat(2000), ")]".repeat(2000));
    for (flags, file, cause) in [
        ("", npy("'<f4'", "1000000000000,", &[0; 8]), "claims 4000000000000 bytes"),
        ("", npy("'<f4'", "4294967296, 4294967296", &[0; 8]), "no file can have"),
        ("", npy(&nested, "1,", &[0; 8]), "plain array"),
        ("", b"\x93NUMPY\x02\0\xff\xff\xff\xff{".to_vec(), "4294967295 bytes long"),
        ("", wav(INTEGER, 1, 16, 0xffff_fff0, &[0; 8]), "claims 4294967280 bytes"),
        ("", b"RIFF\xff\xff\xff\xffWAVEfmt \xf0\xff\xff\xff".to_vec(), "claims 4294967280 bytes"),
        ("", b"RIFF\xff\xff\xff\xffWAVEJUNK\xf0\xff\xff\xff".to_vec(), "claims 4294967280 bytes"),
        ("--format hex", b"00000000  00 00  |..|\n*\nffffffff00\n".to_vec(), "the * claims"),
    ] {
        folder.write("in", &file);
        for source in ["in", "-"] {
            // 100 MB, and 2 seconds of processor time.
            let child = folder.spawn_after(
                "ulimit -v 100000 && ulimit -t 2",
                &format!("decode --code dvb {flags} {source}"),
            );
            assert!(crate::run::Finished::after(child, &file).expect(2, cause).output.is_empty());
        }
    }
}

#[test]
fn a_pipe_that_ends_early_gives_the_frames_that_came() {
    let folder = Folder::new();
    let (llr, sent) = capture();
    let file = npy("'<f4'", "864,", &floats(&llr[..500]));
    let done = folder.pipe("decode --code p25-36-20 --codewords", &file);
    assert_eq!(
        done.expect(2, "claims 3456 bytes of values, but there are 2000").output,
        bytes(&sent[..72], 6)
    );
    folder.write("in", &file);
    assert!(folder.run("decode --code p25-36-20 in").expect(2, "pipe the file in").output.is_empty());
}

#[test]
fn damaged_headers_keep_the_readers_properties() {
    let samples = [
        npy("'<f4'", "2, 1", &[1; 8]),
        wav(INTEGER, 1, 24, 9, &[1; 9]),
        wav(FLOAT, 1, 32, 0, &[1; 8]),
        npy("'<c8'", "1,", &[1; 8]),
        rf64(FLOAT, 2, 64, &[1; 16]),
        wave64(16, &[1; 6]),
        metadata("cf32_le", 48_000).into(),
        archive(&[("r.sigmf-meta", metadata("ri8", 1).as_bytes()), ("r.sigmf-data", &[1; 8])]),
    ];
    let pieces = ["\0", "\u{1}", "\u{2}", "\u{10}", "é", "(", ")", "'", ",", "9", "99", "-", "\n", "u", "O"];
    damage(&samples.each_ref().map(Vec::as_slice), &pieces, 3000);
}
