export const MIB = 1024 * 1024;

/** In the largest unit that fits, up to MiB. */
export function describeSize(bytes: number): string {
  const [unit, size] = bytes >= MIB ? ['MiB', MIB] : bytes >= 1024 ? ['KiB', 1024] : ['B', 1];
  return `${Number((bytes / size).toFixed(1))} ${unit}`;
}

/** A size as Kubernetes writes one, such as `64Mi` or `500k`, in bytes. A `B` may follow. */
export function parseSize(text: string): number | undefined {
  const [, number, prefix = '', binary] = /^(\d{1,15}(?:\.\d+)?) ?(?:([kKMG])(i)?)?B?$/.exec(text) ?? [];
  const power = ['', 'K', 'M', 'G'].indexOf(prefix.toUpperCase());
  return number === undefined ? undefined : Math.floor(Number(number) * (binary ? 1024 : 1000) ** power);
}
