const port = Number(new URLSearchParams(location.search).get("port") ?? 8767);
const show = (id, text) => (document.getElementById(id).textContent = text);
const game = { player: null, calm: null, height: 0.5, push: 0, score: 0, jumps: 0, suns: [] };

// Everything that a game needs from affectlsl is in these two functions.

function connect() {
  const feed = new WebSocket(`ws://127.0.0.1:${port}/feed/v1`);
  feed.onmessage = ({ data }) => take(JSON.parse(data));
  feed.onclose = () => {
    game.player = game.calm = null;
    show("state", `No feed on port ${port}. Run affectlsl start with --allow-origin ${location.origin}`);
    setTimeout(connect, 1000);
  };
}

function take(message) {
  if (message.type === "hello") show("state", "Waiting for a headset…");
  // The feed carries everyone, so stay with the first person who is live.
  if (message.type === "person" && message.state === "live") game.player ??= message.id;
  if (!game.player || message.id !== game.player) return;
  if (message.type === "person") {
    if (message.state === "stale") game.calm = null;
    show("state", `${message.name}${message.simulated ? " (simulated)" : ""}: ${message.reason || "live"}`);
  } else if (message.type === "measures") game.calm = message.calm; // null while it cannot be measured
  else if (message.type === "trigger" && message.name === "jump") {
    game.push = 1.2;
    show("jumps", ++game.jumps);
  } else if (message.type === "gone") game.player = game.calm = null;
}

// The rest is an ordinary game.

const pen = document.querySelector("canvas").getContext("2d");
const BALLOON_X = 150;
const y = (height) => 330 - 300 * height;
let before = 0;

function step(seconds) {
  game.height += seconds * (game.push + 1.5 * (game.calm - game.height));
  game.height = Math.min(game.height, 1);
  game.push *= Math.exp(-4 * seconds);
  if (!game.suns.some((sun) => sun.x > 600)) game.suns.push({ x: 820, height: 0.2 + 0.7 * Math.random() });
  for (const sun of game.suns) {
    sun.x -= 90 * seconds;
    sun.caught = Math.hypot(sun.x - BALLOON_X, y(sun.height) - y(game.height)) < 44;
    if (sun.caught) show("score", ++game.score);
  }
  game.suns = game.suns.filter((sun) => !sun.caught && sun.x > -20);
}

function disc(x, height, radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y(height), radius, 0, 2 * Math.PI);
  pen.fill();
}

function frame(time) {
  // Without a measure the game pauses, so that a loose electrode never steers it.
  if (game.calm !== null) step(Math.min((time - before) / 1000, 0.1));
  before = time;
  show("calm", game.calm?.toFixed(2) ?? "–");
  pen.clearRect(0, 0, 800, 360);
  for (const sun of game.suns) disc(sun.x, sun.height, 16, "#e69f00");
  disc(BALLOON_X, game.height, 28, game.calm === null ? "#9aa1ab" : "#0067a5");
  pen.fillRect(BALLOON_X - 1, y(game.height) + 28, 2, 30);
  requestAnimationFrame(frame);
}

connect();
requestAnimationFrame(frame);
