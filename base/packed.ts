import { parseJson, stringifyJson } from './json.ts';
import { putAway, type Block, type Spool } from './spool.ts';

/** A value that is kept as compressed JSON, and is parsed anew for each use. */
export class Packed<T> {
  readonly json: Block;

  /** `json` must be the JSON of a `T`. */
  constructor(json: Block) {
    this.json = json;
  }

  static of<T>(value: T, spool?: Spool): Packed<T> {
    return new Packed(putAway(Buffer.from(stringifyJson(value)), spool));
  }

  unpack(): T {
    return parseJson(this.json.read().toString()) as T;
  }
}
