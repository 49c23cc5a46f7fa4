// Which pitches the plot shows.

const LEAST_RANGE_ST = 12; // so that a flat contour looks flat
const JUMP_ST = 3; // between two frames, which no voice does
const LEAST_RUN = 4; // clear frames; fewer together are more often creak or noise than melody
const PAST_OCTAVE_ST = 13;

/** The runs of voiced frames, as [first, last], parted by gaps and by jumps in F0. */
export function voicedRuns({ f0 }) {
  const runs = [];
  f0.forEach((value, at) => {
    if (value === null) return;
    const run = runs.at(-1);
    if (run?.[1] === at - 1 && Math.abs(value - f0[at - 1]) < JUMP_ST) run[1] = at;
    else runs.push([at, at]);
  });
  return runs;
}

/** The F0 of the clear frames, in order of height, without those in short runs. */
function melody(sentence) {
  const { f0, clear } = sentence;
  const runs = voicedRuns(sentence).map(([first, last]) =>
    f0.slice(first, last + 1).filter((_, at) => clear[first + at]),
  );
  const long = runs.filter((run) => run.length >= LEAST_RUN);
  return (long.length ? long.flat() : f0.filter((value) => value !== null)).sort((a, b) => a - b);
}

/**
 * The lowest and highest pitch to show. Stray frames have no say in it.
 * With `octaves` it reaches past half and double the usual F0, where a wrong track's true F0 is.
 */
export function pitchRange(sentence, analysed, { inHz, spread }, { octaves }) {
  const steady = melody(sentence);
  const values = [...steady, ...analysed.map((at) => sentence.phrase[at] ?? steady[0] ?? 0)];
  if (!values.length) return [0, LEAST_RANGE_ST];
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const least = inHz ? LEAST_RANGE_ST : Math.max(4 * spread, 1e-3);
  const half = Math.max(1.2 * (high - low), least) / 2;
  const range = [(low + high) / 2 - half, (low + high) / 2 + half];
  if (!octaves || !steady.length) return range;
  const quartile = (share) => steady[Math.floor(share * steady.length)];
  return [
    Math.min(range[0], quartile(0.25) - PAST_OCTAVE_ST),
    Math.max(range[1], quartile(0.75) + PAST_OCTAVE_ST),
  ];
}
