/** Memory that several tasks share. Unlike with a semaphore, nobody waits: what does not fit is refused at once. */
export class ByteBudget {
  #free: number;

  constructor(bytes: number) {
    this.#free = bytes;
  }

  /** Takes all of `bytes`, or none. Whoever takes them must `release` them. */
  tryAcquire(bytes: number): boolean {
    if (bytes > this.#free) return false;
    this.#free -= bytes;
    return true;
  }

  release(bytes: number): void {
    this.#free += bytes;
  }
}
