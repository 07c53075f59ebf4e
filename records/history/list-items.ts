const [QUOTE, BACKSLASH, OPEN, CLOSE] = Buffer.from('"\\{}');

type Position = { depth: number; inString: boolean; escaped: boolean };

/** The text of each object in a JSON list of objects, as the list's pieces arrive. It checks no syntax. */
export async function* listItems(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const position: Position = { depth: 0, inString: false, escaped: false };
  let begun: Buffer[] = [];
  for await (const piece of pieces) {
    for (const [start, end] of spansIn(piece, position)) {
      begun.push(piece.subarray(start, end));
      if (end === undefined) continue;
      yield Buffer.concat(begun);
      begun = [];
    }
  }
}

/** Where the objects are in one piece. One that goes on in the next has no end. It advances `position`. */
function spansIn(piece: Buffer, position: Position): [start: number, end?: number][] {
  const spans: [number, number?][] = [];
  let { depth, inString, escaped } = position;
  let start = 0;
  for (let at = 0; at < piece.length; at++) {
    const byte = piece[at];
    if (escaped) escaped = false;
    else if (byte === QUOTE) inString = !inString;
    else if (inString) escaped = byte === BACKSLASH;
    else if (byte === OPEN && depth++ === 0) start = at;
    else if (byte === CLOSE && --depth === 0) spans.push([start, at + 1]);
  }
  if (depth > 0) spans.push([start]);
  Object.assign(position, { depth, inString, escaped });
  return spans;
}
