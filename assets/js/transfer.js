// One upload's requests. Each may be repeated, and is until it is answered. See server/routes/uploads.py.
"use strict";
{
  const { basePath } = mutuo;
  const FIRST_WAIT_S = 1;
  const LONGEST_WAIT_S = 8;
  // A connection can also go silent. Each try gets this much longer, in case it is only slow.
  const SILENCE_MS = 60000;
  const TRANSIENT_STATUSES = [408, 502, 503, 504];
  const START_BYTES = 1 << 16;
  const CHECKSUMS_AT_ONCE = 64;
  const MOST_PASSES = 3;
  const INTERRUPTED = "The connection to Mutuo was interrupted.";
  const PENDING = { queued: "Waiting for a free worker", running: "Reading" };

  class Interruption extends Error {}

  function randomId() {
    const bytes = crypto.getRandomValues(new Uint8Array(8));
    return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  }

  async function checksumOf(blob) {
    const content = await blob.arrayBuffer().catch(() => {
      throw new Error("A file can't be read, or has changed since it was dropped; drop it again (or zip a folder).");
    });
    return mutuo.crc32(content);
  }

  // Each method's `show(text, fraction)` tells the user how it is going.
  class Transfer {
    #cancelling = new AbortController();
    #tries = 1;
    #chunks = [];
    #mayHaveArrived = false;

    constructor(id = randomId()) {
      this.id = id;
    }

    get isCancelled() {
      return this.#cancelling.signal.aborted;
    }

    cancel() {
      this.#cancelling.abort();
    }

    // Opens the upload. The server hands it what unfinished ones hold of the same files, but for those `inUse`.
    async begin({ files, folderOf }, inUse, show) {
      const listed = [];
      for (const file of files) {
        const start = file.size ? await checksumOf(file.slice(0, START_BYTES)) : null;
        listed.push({ name: file.name, size: file.size, folder: folderOf(file), start });
      }
      const request = { id: this.id, files: listed, in_use: inUse };
      const begun = await this.#persist(() => this.#call("POST", "", request), show);
      this.#mayHaveArrived = begun.received > 0;
      for (const [number, file] of files.entries()) {
        if (begun.errors[number]) continue;
        for (let offset = 0; offset < file.size; offset += begun.chunk_bytes) {
          const blob = file.slice(offset, offset + begun.chunk_bytes);
          this.#chunks.push({ number, offset, blob, fileBytes: file.size });
        }
      }
      return begun;
    }

    // Sends what is missing, and gives the items once the server's checksums are those of the files.
    // Here `show` takes the file's number first.
    async copyAndSort(wishes, show) {
      const last = this.#chunks.at(-1);
      const showSorting = (...how) => last && show(last.number, ...how);
      for (let pass = 0; pass < MOST_PASSES; pass += 1) {
        if (await this.#copy(show)) {
          const checksums = this.#chunks.map(({ checksum }) => checksum);
          const answer = await this.#step("items", { ...wishes(), checksums }, showSorting);
          if (!answer.resend) return answer;
        }
        this.#mayHaveArrived = true;
      }
      throw new Error("The files keep arriving damaged; tell the administrator, as the network or a disk is faulty.");
    }

    take(number, answers, show) {
      return this.#step(`items/${number}`, answers, show);
    }

    // One pass over all chunks. Gives false if the server has lost some that it had.
    async #copy(show) {
      let held = [];
      for (const [index, chunk] of this.#chunks.entries()) {
        const showChunk = (text) => show(chunk.number, text, chunk.offset / chunk.fileBytes);
        if (this.#mayHaveArrived && index % CHECKSUMS_AT_ONCE === 0) {
          held = await this.#persist(() => this.#heldChecksums(index, CHECKSUMS_AT_ONCE), showChunk);
        }
        const heldChecksum = held[index % CHECKSUMS_AT_ONCE] ?? null;
        if (heldChecksum !== null) {
          showChunk("Checking the part that was copied before");
          chunk.checksum = await checksumOf(chunk.blob);
        }
        if (heldChecksum !== chunk.checksum) {
          showChunk("Copying");
          const send = (isRetry) => (isRetry ? this.#sendAgain(index) : this.#send(chunk));
          if (!(await this.#persist(send, showChunk))) return false;
        }
        if (chunk.offset + chunk.blob.size === chunk.fileBytes) show(chunk.number, "Copied", 1);
      }
      return true;
    }

    async #send(chunk) {
      const sending = this.#call("PUT", `/${this.id}/files/${chunk.number}?offset=${chunk.offset}`, chunk.blob);
      [chunk.checksum] = await Promise.all([checksumOf(chunk.blob), sending]);
      return true;
    }

    // The chunk may have arrived without its answer. After a power cut, those before it may be gone.
    async #sendAgain(index) {
      const chunk = this.#chunks[index];
      const first = Math.max(index - 1, 0);
      const held = await this.#heldChecksums(first, index - first + 1);
      if (index > 0 && held[0] !== this.#chunks[first].checksum) return false;
      chunk.checksum = await checksumOf(chunk.blob);
      return held.at(-1) === chunk.checksum || this.#send(chunk);
    }

    async #heldChecksums(first, count) {
      return (await this.#call("GET", `/${this.id}/checksums?first=${first}&count=${count}`)).checksums;
    }

    // Asks for work that a worker does, until it is done. By its id, the server does it only once.
    async #step(path, content, show) {
      const request = { ...content, request_id: randomId() };
      let answer = { pending: "running" };
      while (answer.pending) {
        show(PENDING[answer.pending]);
        answer = await this.#persist(() => this.#call("POST", `/${this.id}/${path}`, request), show);
      }
      return answer;
    }

    async #persist(attempt, show) {
      for (this.#tries = 1; ; this.#tries += 1) {
        try {
          return await attempt(this.#tries > 1);
        } catch (error) {
          if (this.isCancelled) throw new Error("Cancelled.", { cause: error });
          if (!(error instanceof Interruption)) throw error;
          const waitS = Math.min(FIRST_WAIT_S * 2 ** (this.#tries - 1), LONGEST_WAIT_S);
          show(`${error.message} Trying again in ${waitS} s; what has been copied is kept.`);
          await this.#pause(waitS);
        }
      }
    }

    #pause(seconds) {
      return new Promise((resolve) => {
        setTimeout(resolve, 1000 * seconds);
        this.#cancelling.signal.onabort = resolve;
      });
    }

    // Throws the server's sentence if it refuses, and an Interruption if another try may help.
    async #call(method, path, body) {
      const isJson = body !== undefined && !(body instanceof Blob);
      const content = isJson
        ? { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) }
        : { body };
      this.#cancelling.signal.throwIfAborted();
      const ending = new AbortController();
      const timer = setTimeout(() => ending.abort(), this.#tries * SILENCE_MS);
      this.#cancelling.signal.onabort = () => ending.abort();
      const options = { method, signal: ending.signal, ...content };
      const response = await fetch(`${basePath()}api/uploads${path}`, options).catch(() => null);
      const answer = await response?.json().catch(() => null);
      clearTimeout(timer);
      const isCutOff = !response || (response.ok && !answer);
      if (isCutOff || TRANSIENT_STATUSES.includes(response.status))
        throw new Interruption(answer?.error ?? INTERRUPTED);
      if (!answer || answer.error) throw new Error(answer?.error ?? mutuo.session.problemWith(response));
      return answer;
    }
  }

  mutuo.transfer = { Transfer };
}
