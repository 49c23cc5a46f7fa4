// The waveform, in a strip above F0.

/** Paint the stretch from `start` to `end` of an AudioBuffer: its extremes at each pixel. */
export function paintWaveform(canvas, buffer, [start, end], { width, height }) {
  const [columns, rows] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  Object.assign(canvas, { width: Math.max(columns, 1), height: rows });
  const pen = canvas.getContext("2d");
  const samples = buffer.getChannelData(0);
  const sampleAt = (column) =>
    Math.round((start + (column / columns) * (end - start)) * buffer.sampleRate);
  pen.fillStyle = "#5f676d";
  for (let column = 0; column < columns; column++) {
    const part = samples.subarray(Math.max(sampleAt(column), 0), sampleAt(column + 1) + 1);
    let [low, high] = [part[0] ?? 0, part[0] ?? 0];
    for (const value of part) [low, high] = [Math.min(low, value), Math.max(high, value)];
    pen.fillRect(column, ((1 - high) * rows) / 2, 1, Math.max(((high - low) * rows) / 2, 1));
  }
}
