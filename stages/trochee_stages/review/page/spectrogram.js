// A narrow-band spectrogram on the axis of F0: a right track lies on the lowest harmonic.

const WINDOW = 0.05; // seconds, which parts the harmonics of a low voice
const RANGE_DB = 35;
const DARKEST = 0.42; // so that the curves stay legible over it
const [COLUMNS, ROWS] = [400, 170];

/** Paint the stretch from `start` to `end` of an AudioBuffer, between two pitches in Hz. */
export function paint(canvas, buffer, [start, end], [lowHz, highHz]) {
  const factor = Math.max(Math.floor(buffer.sampleRate / (6 * highHz)), 1);
  const [samples, rate] = [thin(buffer.getChannelData(0), factor), buffer.sampleRate / factor];
  const length = Math.round(WINDOW * rate);
  const taper = Float32Array.from(
    { length },
    (_, at) => Math.sin((Math.PI * (at + 0.5)) / length) ** 2,
  );
  const turns = Float64Array.from({ length: ROWS }, (_, row) => {
    const hertz = highHz * (lowHz / highHz) ** ((row + 0.5) / ROWS);
    return 2 * Math.cos((2 * Math.PI * hertz) / rate);
  });
  const decibels = new Float32Array(COLUMNS * ROWS);
  for (let column = 0; column < COLUMNS; column++) {
    const first = Math.round(
      (start + ((column + 0.5) / COLUMNS) * (end - start)) * rate - length / 2,
    );
    const frame = taper.map((weight, at) => weight * (samples[first + at] ?? 0));
    turns.forEach((turn, row) => (decibels[row * COLUMNS + column] = goertzel(frame, turn)));
  }
  const loudest = decibels.reduce((a, b) => Math.max(a, b), -60);
  const image = new ImageData(COLUMNS, ROWS);
  decibels.forEach((level, at) => {
    image.data[4 * at + 3] = 255 * DARKEST * Math.max(1 + (level - loudest) / RANGE_DB, 0) ** 2;
  });
  Object.assign(canvas, { width: COLUMNS, height: ROWS });
  canvas.getContext("2d").putImageData(image, 0, 0);
}

/** Lower the rate, under a triangular window that keeps high frequencies from folding down. */
function thin(samples, factor) {
  const thinned = new Float32Array(Math.floor(samples.length / factor));
  for (let at = 1; at < thinned.length; at++) {
    for (let off = 1 - factor; off < factor; off++) {
      thinned[at] += (samples[at * factor + off] * (factor - Math.abs(off))) / factor ** 2;
    }
  }
  return thinned;
}

/** The power at one frequency, in dB. `turn` is twice the cosine of its angle a sample. */
function goertzel(frame, turn) {
  let last = 0;
  let before = 0;
  for (let at = 0; at < frame.length; at++) {
    const next = frame[at] + turn * last - before;
    before = last;
    last = next;
  }
  return 10 * Math.log10(last * last + before * before - turn * last * before + 1e-12);
}
