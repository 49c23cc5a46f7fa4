// Playing a stretch of a sentence, or humming its contour.

import { getBytes } from "./api.js";

const FADE = 0.01; // seconds, against clicks
const RATE = 44100;
// Where F0 is not in Hz, it is hummed around this pitch, with this standard deviation.
const [TABLE_HZ, TABLE_ST] = [170, 3];
let context;
let playing = null; // { stop, began, start, end }
let asked = 0;

/** The sentence's audio, decoded once. */
export function audioOf(sentence) {
  sentence.buffer ??= getBytes(`sound/${sentence.unit}`).then((bytes) =>
    new OfflineAudioContext(1, 1, RATE).decodeAudioData(bytes),
  );
  return sentence.buffer;
}

export function stop() {
  asked += 1;
  playing?.stop();
  playing = null;
}

/** The time in the recording that is sounding now, or null. */
export function position() {
  if (!playing) return null;
  const time = playing.start + Math.max(context.currentTime - playing.began, 0);
  return time < playing.end ? time : null;
}

function sound(source, start, end, began, loudness) {
  const volume = context.createGain();
  const [ends, fade] = [began + end - start, Math.min(FADE, (end - start) / 2)];
  volume.gain.setValueAtTime(0, began);
  volume.gain.linearRampToValueAtTime(loudness, began + fade);
  volume.gain.setValueAtTime(loudness, ends - fade);
  volume.gain.linearRampToValueAtTime(0, ends);
  source.connect(volume).connect(context.destination);
  playing = { began, start, end, stop: () => volume.disconnect() };
  return ends;
}

function wake() {
  stop();
  context ??= new AudioContext();
  context.resume();
}

export async function play(sentence, start, end) {
  wake();
  const mine = asked;
  const buffer = await audioOf(sentence);
  if (mine !== asked) return;
  const source = new AudioBufferSourceNode(context, { buffer });
  const began = context.currentTime + 0.02;
  sound(source, start, end, began, 1);
  source.start(began, Math.max(start - sentence.start, 0), end - start);
}

/** Hum F0 as it was analysed, softly where it was filled in. False if there is none to hum. */
export function hum(sentence, start, end, { inHz, spread }) {
  const { time, filled, f0, phrases } = sentence;
  const frames = [...time.keys()].filter(
    (at) => time[at] >= start && time[at] <= end && filled[at] !== null,
  );
  if (frames.length < 2) return false;
  wake();
  const known = filled.filter((value) => value !== null);
  const middle = known.reduce((a, b) => a + b) / known.length;
  const semitones = (at) =>
    inHz ? filled[at] : ((filled[at] - middle) * TABLE_ST) / (spread || 1);
  const harmonics = [0, 1, 0.6, 0.35, 0.2, 0.1, 0.05];
  const periodicWave = new PeriodicWave(context, { imag: harmonics });
  const voice = new OscillatorNode(context, { periodicWave });
  const voicing = new GainNode(context, { gain: 0 });
  const began = context.currentTime + 0.02;
  const hertz = (at) => Math.min((inHz ? 100 : TABLE_HZ) * 2 ** (semitones(at) / 12), 4000);
  const spoken = (at) => phrases.some(([first, last]) => time[at] >= first && time[at] <= last);
  voice.frequency.setValueAtTime(hertz(frames[0]), began);
  for (const at of frames) {
    const when = began + time[at] - start;
    voice.frequency.linearRampToValueAtTime(hertz(at), when);
    voicing.gain.setTargetAtTime(f0[at] !== null ? 1 : spoken(at) ? 0.3 : 0, when, FADE);
  }
  const ends = sound(voice.connect(voicing), start, end, began, 0.3);
  voice.start(began);
  voice.stop(ends);
  return true;
}
