"""Writing frames to a file, through imageio's copy of FFmpeg."""

import itertools
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import imageio_ffmpeg
import numpy as np

from tasks.errors import InputError


class Format(NamedTuple):
    """A kind of file's default width, its frames per second, and the seconds that a run may fill."""

    width: int
    rate: float
    longest: float


FORMATS = {".mp4": Format(1280, 25.0, 60.0), ".gif": Format(800, 12.5, 20.0)}

# H.264 in 4:2:0 with its colours labelled is what browsers and slide programs play, and play alike.
_H264 = (
    "-preset veryfast -crf 19 -g 50 -movflags +faststart "
    "-vf scale=out_color_matrix=bt709,setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1"
)
# The first frames only give the palette. With one palette and no dither, a frame stores just what changed.
_PALETTE = (
    "split[a][b];[a]trim=end_frame={0},palettegen=max_colors=128[palette];"
    "[b]trim=start_frame={0},setpts=PTS-STARTPTS[frames];[frames][palette]paletteuse=dither=none"
)
_SLIGHT = 4


def check_format(path: Path) -> Format:
    """The format that the file's name asks for. Refuses any but .mp4 and .gif."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a video's name must end in {' or '.join(FORMATS)}")
    return FORMATS[path.suffix.lower()]


def encode(frames: Iterable[np.ndarray], samples: Sequence[np.ndarray], path: Path) -> None:
    """Write the frames, whose size and colours `samples` show. Until then `path` stays as it was."""
    rate, suffix, (height, width, _) = check_format(path).rate, path.suffix.lower(), samples[0].shape
    codec, pixels, options = "libx264", "yuv420p", _H264.split()
    if suffix == ".gif":
        codec, pixels, options = "gif", "pal8", ["-filter_complex", _PALETTE.format(len(samples))]
        frames = itertools.chain(samples, _calmed(frames))
    try:
        with tempfile.TemporaryDirectory(prefix=".ochs-", dir=path.parent) as folder:
            # FFmpeg reads a relative name with a colon as a protocol, and one with a dash as a flag.
            draft = Path(folder, f"video{suffix}").absolute()
            writer = imageio_ffmpeg.write_frames(
                str(draft), (width, height), pix_fmt_out=pixels, fps=rate, quality=None, codec=codec,
                macro_block_size=2, ffmpeg_log_level="error", output_params=options,
            )  # fmt: skip
            with closing(writer):
                writer.send(None)
                for frame in frames:
                    writer.send(frame)
            _check_whole(draft)
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or 'FFmpeg stopped early'}") from None


def _calmed(frames: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """The frames without the changes that are too slight to see, each of which a GIF would have to store."""
    shown = None
    for frame in frames:
        shown = frame.copy() if shown is None else shown
        change = np.maximum(frame, shown) - np.minimum(frame, shown)
        changed = np.maximum.reduce([change[..., channel] for channel in range(3)]) > _SLIGHT
        shown[changed] = frame[changed]
        yield shown


def _check_whole(draft: Path) -> None:
    """imageio drops FFmpeg's exit status, so look for what it writes last: a trailer, or an index."""
    data = draft.read_bytes()
    if not (data.endswith(b"\0;") if draft.suffix == ".gif" else b"moov" in data[:64]):
        raise OSError
