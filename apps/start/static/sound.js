// Generated sound. A browser allows it only after a click.

const CHORD_HERTZ = [130.8, 196, 261.6, 329.6];
const GLIDE_SECONDS = 0.5;
let shared;

function audio() {
  shared ??= new AudioContext();
  shared.resume();
  return shared;
}

export function chime(afterSeconds, frequency = 660) {
  const context = audio();
  const at = context.currentTime + afterSeconds;
  const [tone, level] = [new OscillatorNode(context, { frequency }), new GainNode(context, { gain: 0 })];
  level.gain.setTargetAtTime(0.25, at, 0.01).setTargetAtTime(0, at + 0.05, 0.35);
  tone.connect(level).connect(context.destination);
  tone.start(at);
  tone.stop(at + 3);
}

export const alarm = () => [880, 587, 880, 587].forEach((frequency, index) => chime(0.25 * index, frequency));

/** Wind that gives way to a chord as a level rises from 0 to 1. Without a level it falls silent. */
export class FeedbackSound {
  playing = false;

  toggle() {
    this.playing = !this.playing;
    this.voices ??= voices(audio());
    this.follow(null);
  }

  follow(level) {
    if (!this.playing) level = null;
    if (!this.voices || level === this.level) return;
    this.level = level;
    const { wind, chord } = this.voices;
    const glide = (voice, value) => voice.gain.setTargetAtTime(value, voice.context.currentTime, level === null ? 0.2 : GLIDE_SECONDS);
    glide(wind, level === null ? 0 : 0.3 * (1 - level) ** 2);
    glide(chord, level === null ? 0 : 0.05 * level ** 2);
  }
}

function voices(context) {
  const [wind, chord] = [0, 0].map((gain) => new GainNode(context, { gain }));
  const buffer = new AudioBuffer({ length: 4 * context.sampleRate, sampleRate: context.sampleRate });
  buffer.copyToChannel(Float32Array.from({ length: buffer.length }, () => 2 * Math.random() - 1), 0);
  const noise = new AudioBufferSourceNode(context, { buffer, loop: true });
  noise.connect(new BiquadFilterNode(context, { type: "lowpass", frequency: 500 })).connect(wind).connect(context.destination);
  noise.start();
  for (const frequency of CHORD_HERTZ) {
    const tone = new OscillatorNode(context, { frequency });
    tone.connect(chord);
    tone.start();
  }
  chord.connect(context.destination);
  return { wind, chord };
}
