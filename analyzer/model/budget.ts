/** Thrown when the model cannot give an answer. The message says why, and the caller reports it as unchecked. */
export class Undecidable extends Error {
  override readonly name: string = 'Undecidable';
}

/** Work is counted in steps rather than time, so that the same input always gets the same answer. */
export class Budget {
  private readonly limit: number;
  private readonly parent: Budget | undefined;
  /** The outermost budget, which stands for the whole job. */
  readonly root: Budget;
  spent = 0;

  /** Steps spent here are also spent from `parent`. */
  constructor(limit: number, parent?: Budget) {
    this.limit = limit;
    this.parent = parent;
    this.root = parent?.root ?? this;
  }

  spend(steps: number): void {
    this.spent += steps;
    if (this.spent > this.limit) throw new Undecidable(`it takes more than ${this.limit} steps`);
    this.parent?.spend(steps);
  }
}

/**
 * The reason why work was given up: it was `Undecidable`, or overflowed the stack. Any other error is a bug, and is
 * thrown on.
 */
export function reasonGivenUp(error: unknown): string {
  if (error instanceof Undecidable) return error.message;
  if (error instanceof RangeError && error.message.includes('call stack')) return 'it is nested too deeply';
  throw error;
}

/** The result of `work`, or `otherwise` if the model gives up on it. */
export function unlessGivenUp<T>(otherwise: T, work: () => T): T {
  try {
    return work();
  } catch (error) {
    reasonGivenUp(error);
    return otherwise;
  }
}
