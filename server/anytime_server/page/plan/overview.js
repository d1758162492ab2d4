// The sites from afar, written pixel by pixel: a canvas takes too long over tens of thousands of shapes.

import { NONE } from "./network.js";

// Marks as offsets in x and y, in twos.
const RING = [-1, -2, 0, -2, 1, -2, -2, -1, 2, -1, -2, 0, 2, 0, -2, 1, 2, 1, -1, 2, 0, 2, 1, 2];
const CROSS = [-2, -2, 2, -2, -1, -1, 1, -1, 0, 0, -1, 1, 1, 1, -2, 2, 2, 2];

const sheet = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });

/** A speck for each site in sight, with rings on those that move and crosses on those that are unconnected. */
export function paintOverview({ pen, camera, colours, layout, looks, now, seen, x, y }) {
  const { width, height } = camera;
  const { home, carriers, carrierStarts, moves } = now;
  const hasGround = layout.pairs.length > 0;
  const palette = colours.looks.map((colour) => pixelOf(colour, hasGround ? 0.55 : 0.8)); // Pale, so that marks stand out.
  const [ink, bad] = [pixelOf(colours.ink, 0.85), pixelOf(colours.bad, 1)];
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const stamp = (site, offsets, pixel) => {
    for (let k = 0; k < offsets.length; k += 2) {
      const column = Math.floor(x[site]) + offsets[k];
      const row = Math.floor(y[site]) + offsets[k + 1];
      if (column >= 0 && column < width && row >= 0 && row < height) pixels[row * width + column] = pixel;
    }
  };
  const speck = square(Math.max(2, Math.min(Math.round(camera.scale * (hasGround ? 1.2 : 0.7)), 8)));
  for (const s of seen) if (home[s] !== NONE) stamp(s, speck, palette[looks[home[s]]]);
  for (const { site } of moves) stamp(site, RING, ink);
  for (const s of now.unconnected ? seen : []) {
    for (let k = carrierStarts[s]; k < carrierStarts[s + 1]; k++) if (carriers[k] === NONE) stamp(s, CROSS, bad);
  }
  Object.assign(sheet.canvas, { width, height });
  sheet.putImageData(image, 0, 0);
  Object.assign(pen, { globalAlpha: 1, imageSmoothingEnabled: false }).drawImage(sheet.canvas, 0, 0);
}

function square(size) {
  const offsets = Array.from({ length: size }, (_, n) => n - (size >> 1));
  return offsets.flatMap((dx) => offsets.flatMap((dy) => [dx, dy]));
}

/** Any colour of CSS as the four bytes of a pixel. */
function pixelOf(colour, alpha) {
  Object.assign(sheet, { fillStyle: colour }).fillRect(0, 0, 1, 1);
  const { data } = sheet.getImageData(0, 0, 1, 1);
  data[3] = 255 * alpha;
  return new Uint32Array(data.buffer)[0];
}
