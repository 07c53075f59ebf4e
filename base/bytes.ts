export const MIB = 1024 * 1024;

export function describeSize(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
