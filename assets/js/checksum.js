// CRC-32, as zlib computes it. The browser's own digests are missing on a page that is served without TLS.
"use strict";
{
  const POLYNOMIAL = 0xedb88320;
  const WORD_BYTES = 4;
  // The table's part k gives the remainder of a byte that k more bytes follow, so that a step takes a whole word.
  const table = new Int32Array(WORD_BYTES * 256);
  for (let byte = 0; byte < 256; byte += 1) {
    let remainder = byte;
    for (let part = 0; part < WORD_BYTES; part += 1) {
      for (let bit = 0; bit < 8; bit += 1) remainder = (remainder >>> 1) ^ (remainder & 1 ? POLYNOMIAL : 0);
      table[256 * part + byte] = remainder;
    }
  }

  mutuo.crc32 = (buffer) => {
    const view = new DataView(buffer);
    const size = buffer.byteLength;
    let crc = -1;
    let at = 0;
    for (; at + WORD_BYTES <= size; at += WORD_BYTES) {
      const word = crc ^ view.getInt32(at, true);
      const early = table[768 + (word & 255)] ^ table[512 + ((word >>> 8) & 255)];
      crc = early ^ table[256 + ((word >>> 16) & 255)] ^ table[word >>> 24];
    }
    for (; at < size; at += 1) crc = (crc >>> 8) ^ table[(crc ^ view.getUint8(at)) & 255];
    return ~crc >>> 0;
  };
}
