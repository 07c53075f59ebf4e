import { capped } from '../../base/text.ts';

const CUT = '\n...\n';

/** A digest is cut to its start, as Git does. The status has it whole. */
export function revisionName(revision = ''): string {
  return `revision ${revision.replace(/(?<=^|sha256:)([\da-f]{12})[\da-f]{52}$/, '$1')}`;
}

/** A message's last line is its way forward, so what does not fit goes from the middle. */
export function shortened(message: string, max: number): string {
  if (message.length <= max) return message;
  const lastBreak = message.lastIndexOf('\n');
  const tail = CUT + message.slice(lastBreak + 1);
  if (lastBreak < 0 || tail.length > max / 2) return capped(message, max);
  const head = capped(message, max - tail.length);
  return (head.includes('\n') ? head.slice(0, head.lastIndexOf('\n')) : head) + tail;
}
