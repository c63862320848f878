// Names that several views share.

import { MIDDLE } from "/shared/levels.js";

export const DIMENSIONS = ["valence", "arousal"];

/** Each quadrant's middle, as [valence, arousal]. */
export const QUADRANTS = { excited: [0.75, 0.75], relaxed: [0.75, 0.25], angry: [0.25, 0.75], sad: [0.25, 0.25] };

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const isGuess = (person, dimension) => !person.prediction?.[`${dimension}_proven`];
export const isFresh = (person) => ["live", "poor"].includes(person.state);
/** False for a desk that is known only by its bridge. */
export const hasAppeared = (person) => !["Not connected", "No bridge"].includes(person.reason);
export const linkTo = (person) => `#${new URLSearchParams({ person: person.id })}`;

const collator = new Intl.Collator(undefined, { numeric: true });
export const byName = (a, b) => collator.compare(a.label, b.label);

/** With about three digits, whatever its size. */
export function figure(value) {
  const size = Math.abs(value);
  return (size && size < 0.01 ? value.toPrecision(2) : value.toFixed(size < 10 ? 2 : size < 100 ? 1 : 0)).replace("-", "−");
}

export function duration(seconds) {
  return seconds < 120 ? `${Math.floor(seconds)} s` : `${Math.floor(seconds / 60)} min`;
}

/** A person's state in a few words. It says "guess" unless the dimensions that it rests on have proved themselves. */
export function reading(person) {
  const { state, reason, prediction } = person;
  if (state !== "live" || !prediction) return { text: reason, guess: true };
  const leaning = DIMENSIONS.filter((dimension) => prediction[dimension] !== MIDDLE);
  if (!leaning.length) return { text: "Unknown", guess: true };
  const [first] = leaning;
  const name = leaning.length === 2 ? prediction.quadrant : `${prediction[first] > MIDDLE ? "high" : "low"} ${first}`;
  const guess = leaning.some((dimension) => isGuess(person, dimension));
  return { text: guess ? `Guess: ${name}` : capital(name), guess };
}
