// Reaching the server that served the page, however long that takes, and asking it one thing at a time.

import { setText } from "./dom.js";
import { askForToken, hasToken, headers, subprotocols } from "./token.js";

const ATTEMPTS = 3; // For one request. More might only bring a server down again.
const LONGEST_PAUSE = 3000;
const TOO_BIG = 1009;
const UNREACHABLE = "No connection to the server. Trying again…";
const REFUSED = "The server turns this page away: it is full, or needs --allow-origin for this address. Trying again…";

const idle = []; // A connection answers in order, so each request has one to itself.
let admitted = false;

/** An open websocket. */
export async function connect(signal) {
  for (let wait = 250; ; wait = Math.min(wait * 2, LONGEST_PAUSE)) {
    signal?.throwIfAborted();
    // A failed handshake does not tell a page why it failed, but /health does.
    if (!admitted && !hasToken() && (await standing()) === "token") await askForToken();
    const socket = await handshake();
    admitted = socket !== null;
    const trouble = admitted ? "" : await standing();
    setText(document.getElementById("connection"), trouble === "token" ? "" : trouble);
    if (admitted) return socket;
    await (trouble === "token" ? askForToken() : pause(wait));
  }
}

/** The reply to a request, given as an object or as JSON text. It must be one that is safe to repeat. */
export async function request(message, signal) {
  const text = typeof message === "string" ? message : JSON.stringify(message);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    let socket = idle.pop();
    while (socket && socket.readyState !== WebSocket.OPEN) socket = idle.pop();
    socket ??= await connect(signal);
    const answer = await new Promise((resolve) => {
      socket.onmessage = socket.onclose = resolve;
      socket.send(text);
    });
    socket.onmessage = socket.onclose = null;
    if (answer.code === TOO_BIG) throw new Error("That is more than this server takes in one message.");
    if (answer.type === "close") continue;
    const reply = JSON.parse(answer.data);
    if (reply.type === "started" || reply.type === "warning")
      socket.close(); // It has become a watch.
    else idle.push(socket);
    signal?.throwIfAborted();
    if (reply.type === "error") throw new Error(reply.message);
    return reply;
  }
  throw new Error("The connection broke each time before the server answered. Please try again.");
}

export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

function handshake() {
  const address = new URL(".", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  const socket = new WebSocket(address, subprotocols());
  return new Promise((resolve) => {
    socket.onopen = () => resolve(socket);
    socket.onclose = () => resolve(null);
  });
}

/** Why a handshake would fail: "token", or else a sentence. Only those who have the token are told what is running. */
async function standing() {
  try {
    const health = await (await fetch("health", { headers: headers(), cache: "no-store" })).json();
    return "running" in health ? REFUSED : "token";
  } catch {
    return UNREACHABLE;
  }
}
