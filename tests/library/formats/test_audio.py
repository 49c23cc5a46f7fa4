import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from corpus_files import tone, write_audio
from trochee.errors import InputError
from trochee.formats import audio
from trochee.formats.audio import check_audio, is_silent, read_audio

FORMATS = [
    *(("WAV", depth) for depth in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "ULAW")),
    ("WAVEX", "PCM_24"),
    ("FLAC", "PCM_16"),
    ("MP3", "MPEG_LAYER_III"),
    ("OGG", "VORBIS"),
    ("OGG", "OPUS"),
    ("AIFF", "PCM_16"),
    ("NIST", "PCM_16"),
]


@pytest.mark.parametrize(("container", "subtype"), FORMATS)
def test_each_format_whole_and_cut_short(tmp_path, container, subtype):
    path = write_audio(tmp_path / "Zoë 1.WAV", 4, 16000, format=container, subtype=subtype)
    assert check_audio(path) == (4, 16000, 1, "")
    samples, rate = read_audio(path)
    assert (rate, samples.dtype) == (16000, np.float32)
    assert np.std(samples - tone(4, rate)) < 0.02
    piece, _ = read_audio(path, start=2.001, end=2.5)
    assert np.std(piece - samples[32016:40000]) < 0.01
    path.write_bytes(path.read_bytes()[: int(0.8 * path.stat().st_size)])
    with pytest.raises(InputError, match=r"Zoë 1\.WAV: the audio is (truncated|damaged)"):
        check_audio(path)


@given(st.integers(4000, 192000), st.floats(-0.1, 0.3), st.floats(0, 0.3))
def test_a_piece_is_a_slice_at_any_rate(tmp_path_factory, rate, start, end):
    path = write_audio(tmp_path_factory.getbasetemp() / "piece.wav", 0.2, rate)
    whole, _ = read_audio(path)
    piece, _ = read_audio(path, start=start, end=end)
    assert np.array_equal(piece, whole[max(round(start * rate), 0) : round(end * rate)])


def test_channels_are_mixed_or_chosen(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, np.c_[tone(), 0 * tone()], 8000, subtype="FLOAT")
    assert np.allclose(read_audio(path)[0], tone() / 2)
    assert not read_audio(path, channel=1)[0].any()
    with pytest.raises(InputError, match="no channel 3"):
        read_audio(path, channel=2)
    soundfile.write(path, np.c_[tone(), -tone()], 8000, subtype="FLOAT")
    assert np.allclose(read_audio(path)[0], tone())


def test_a_wav_from_a_pipe_is_not_truncated(tmp_path):
    path = write_audio(tmp_path / "a.wav")
    data = path.read_bytes()
    path.write_bytes(data[:4] + b"\xff" * 4 + data[8:40] + b"\xff" * 4 + data[44:])
    assert check_audio(path).duration == 1.5


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"hello " * 100, "cannot be read"), (b"version https://git-lfs", "LFS")],
)
def test_what_is_not_audio(tmp_path, content, cause):
    (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        check_audio(tmp_path / "a.wav")


def test_no_samples_bad_samples_and_too_many(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="audio is empty"):
        check_audio(write_audio(tmp_path / "a.wav", 0))
    soundfile.write(tmp_path / "a.wav", [0.1, np.nan], 8000, subtype="FLOAT")
    with pytest.raises(InputError, match="not numbers"):
        read_audio(tmp_path / "a.wav")
    monkeypatch.setattr(audio, "MAX_AUDIO_HOURS", 1 / 3600)
    with pytest.raises(InputError, match="over the limit"):
        check_audio(write_audio(tmp_path / "a.wav", 2))


def test_silence_means_no_sound_anywhere(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, np.full(40000, 0.2), 8000)
    assert is_silent(path)
    soundfile.write(path, np.r_[np.zeros(40000), tone(0.05) / 100], 8000)
    assert not is_silent(path)


@pytest.mark.parametrize("size", [0, 4096, 2_000_000_000, 2**30, 2**31 - 1])
def test_a_wav_whose_header_was_never_finished(tmp_path, size):
    path = write_audio(tmp_path / "a.wav")
    whole, data = read_audio(path)[0], path.read_bytes()
    sizes = (size + 36).to_bytes(4, "little"), size.to_bytes(4, "little")
    path.write_bytes(data[:4] + sizes[0] + data[8:40] + sizes[1] + data[44:])
    assert check_audio(path).duration == 1.5
    assert np.array_equal(read_audio(path, start=0.5)[0], whole[4000:])


def test_a_chunk_after_the_data_is_not_sound(tmp_path):
    path = write_audio(tmp_path / "a.wav")
    path.write_bytes(path.read_bytes() + b"iXML" + (4000).to_bytes(4, "little") + b"x" * 4000)
    assert check_audio(path).duration == 1.5


def test_aac_is_called_unsupported_whatever_its_name(tmp_path):
    (tmp_path / "a.wav").write_bytes(b"\0\0\0\x1cftypM4A " + bytes(400))
    with pytest.raises(InputError, match=r"M4A or MOV is not supported\. Convert it .*ffmpeg"):
        check_audio(tmp_path / "a.wav")


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.nist"])
def test_a_file_a_little_short_is_used_with_a_warning(tmp_path, name):
    path = tmp_path / name
    soundfile.write(path, np.sin(np.arange(16000)), 8000, subtype="PCM_16")
    assert not check_audio(path).fault
    path.write_bytes(path.read_bytes()[:-800])
    found = check_audio(path)
    assert found.duration == 1.95
    assert "ends 0.05 s before its header says" in found.fault
