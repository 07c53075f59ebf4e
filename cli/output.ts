import { Option } from 'commander';
import { oneLine } from '../base/text.ts';

/** A stream reports a failed write twice: to the callback, then as an event that would otherwise end the process. */
function write(stream: NodeJS.WriteStream, text: string | Uint8Array, done?: (error?: Error | null) => void): void {
  if (stream.listenerCount('error') === 0) stream.on('error', () => undefined);
  stream.write(text, done);
}

/** Writes a command's result. A reader that stops early, as `head` does, is no error and changes no exit code. */
export function print(text: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    write(process.stdout, text, (error) => {
      if (error && !('code' in error && error.code === 'EPIPE')) reject(error);
      else resolve();
    });
  });
}

/** Lines that may hold names and messages from the cluster, which stay text. */
export function asLines(lines: readonly string[]): string {
  return lines.map((line) => `${oneLine(line)}\n`).join('');
}

export function printHelp(text: string): void {
  write(process.stdout, text);
}

export function printError(text: string): void {
  write(process.stderr, text);
}

/** Says something beside the result, where it cannot spoil output that a program reads. */
export function printNote(note: string): void {
  printError(`note: ${oneLine(note)}\n`);
}

/** Colour is for terminals, and https://no-color.org turns it off there. */
export function wantsColor(): boolean {
  return process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

export function outputOption(formats: readonly string[] = ['text', 'json']): Option {
  return new Option('-o, --output <format>', 'what to print').choices(formats).default('text');
}
