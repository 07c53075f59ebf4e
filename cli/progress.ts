import { capped, oneLine } from '../base/text.ts';

export type ProgressLine = { show: (...lines: string[]) => void; clear: () => void };

const ERASE_LINE = '\r\u001b[K';
const LINE_UP = '\u001b[A';

/** Lines of standard error that are rewritten as work goes on. They show only on a terminal. */
export function progressLine(): ProgressLine {
  const { stderr } = process;
  let linesAbove = 0;
  const show = (...lines: string[]): void => {
    if (!stderr.isTTY || process.env.TERM === 'dumb') return;
    // A line that wrapped, or scrolled off the screen, could not be erased.
    const room = Math.max(2, (stderr.rows || 24) - 1);
    const shown = lines.length > room ? [...lines.slice(0, room - 1), `and ${lines.length - room + 1} more`] : lines;
    const text = shown.map((line) => capped(oneLine(line), (stderr.columns || 80) - 1)).join('\n');
    stderr.write(ERASE_LINE + (LINE_UP + ERASE_LINE).repeat(linesAbove) + text);
    linesAbove = Math.max(0, shown.length - 1);
  };
  return { show, clear: () => show() };
}
