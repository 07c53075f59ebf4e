/** The line, counted from 1, that holds this offset. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

/** `lineAt` for many offsets in one text. Each call costs the distance from the one before. */
export function lineCounter(text: string, firstLine = 1): (offset: number) => number {
  let [previous, line] = [0, firstLine];
  return (offset) => {
    const between = text.slice(Math.min(previous, offset), Math.max(previous, offset));
    line += Math.sign(offset - previous) * (lineAt(between, between.length) - 1);
    previous = offset;
    return line;
  };
}
