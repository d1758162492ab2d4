// Files on their way to the server, and back to the user's disk.

import { el } from "./dom.js";

const MOST_BYTES = 190 * 2 ** 20; // In base64, this nearly fills the largest message that a server takes.
const PLAN = /^\s*\{\s*"format"\s*:\s*"anytime-plan\//;

/** The `files` of an `import` request. */
export async function uploads(files) {
  if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
    throw new Error(`That is over ${MOST_BYTES / 2 ** 20} MB. Leave out the sheets or files that are not needed.`);
  }
  for (const file of files) {
    if (!PLAN.test(await file.slice(0, 200).text().catch(String))) continue;
    throw new Error(`${file.name} is a plan. Drop the inventory or the problem, or find the plan's job under Jobs.`);
  }
  return Promise.all(files.map(async (file) => ({ name: file.name, data: await base64(file) })));
}

/** Download a text, or bytes. */
export function save(name, content) {
  const address = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  el("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export function fromBase64(data) {
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(file.size ? reader.result.slice(reader.result.lastIndexOf(",") + 1) : "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`));
    reader.readAsDataURL(file);
  });
}
