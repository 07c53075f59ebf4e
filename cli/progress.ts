import { capped, oneLine } from '../base/text.ts';

export type ProgressLine = { show: (text: string) => void; clear: () => void };

const ERASE_LINE = '\r\u001b[K';

/** One line of standard error that is rewritten as work goes on. It shows only on a terminal. */
export function progressLine(): ProgressLine {
  const { stderr } = process;
  const write = (text: string): void => {
    if (stderr.isTTY && process.env.TERM !== 'dumb') stderr.write(ERASE_LINE + text);
  };
  // A line that wrapped could not be erased.
  return { show: (text) => write(capped(oneLine(text), (stderr.columns || 80) - 1)), clear: () => write('') };
}
