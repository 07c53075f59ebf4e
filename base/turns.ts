import { setImmediate } from 'node:timers/promises';

/** Gives each of many heavy steps a turn of the event loop to itself, in order, so that timers and I/O run in between. */
export class Turns {
  #last: Promise<void> = Promise.resolve();

  next(): Promise<void> {
    this.#last = this.#last.then(() => setImmediate());
    return this.#last;
  }
}
