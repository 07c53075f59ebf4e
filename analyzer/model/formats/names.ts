/** The longest name that an object can have. */
export const MAX_NAME_LENGTH = 253;

const LABEL = /^[a-z0-9](?:[-a-z0-9]*[a-z0-9])?$/;
const LABEL_VALUE = /^[a-z0-9](?:[-\w.]*[a-z0-9])?$/i;

export function isDnsLabel(text: string): boolean {
  return text.length <= 63 && LABEL.test(text);
}

export function isDns1035Label(text: string): boolean {
  return isDnsLabel(text) && /^[a-z]/.test(text);
}

export function isDnsSubdomain(text: string): boolean {
  return text.length <= MAX_NAME_LENGTH && text.split('.').every((label) => LABEL.test(label));
}

/** A prefix may end in a dash. The server checks it with its last two bytes replaced by one letter. */
export function asPrefix(text: string): string {
  return text.replace(/[^\x80-\uffff]-$/, 'a');
}

export function isLabelValue(text: string): boolean {
  return text === '' || (text.length <= 63 && LABEL_VALUE.test(text));
}

/** The key of a label: `example.com/name`, or `name`. */
export function isQualifiedName(text: string): boolean {
  const slash = text.indexOf('/');
  const name = text.slice(slash + 1);
  return name !== '' && isLabelValue(name) && (slash < 0 || isDnsSubdomain(text.slice(0, slash)));
}

const HOST_CHARACTER = String.raw`[0-9\p{S}\p{L}]`;
const BARE_HOST = new RegExp(`^${HOST_CHARACTER}-?${HOST_CHARACTER}*$`, 'u');
const HOST_LABEL = new RegExp(String.raw`^(?!-)[-0-9\p{S}\p{L}]+(?<!-)$`, 'u');
const TOP_LEVEL_DOMAIN = /^\p{L}{2,}$/u;

/** The `hostname` format. Without a dot, a name may have a dash only as its second character. */
export function isHostname(text: string): boolean {
  if (Buffer.byteLength(text) > 255) return false;
  const labels = text.split('.');
  if (labels.some((label) => Buffer.byteLength(label) > 63)) return false;
  const last = labels.pop() ?? '';
  if (labels.length === 0) return BARE_HOST.test(last);
  return TOP_LEVEL_DOMAIN.test(last) && labels.every((label) => HOST_LABEL.test(label));
}
