import semver, { type SemVer } from 'semver';

const VERSION = /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?([-+][\dA-Za-z.+-]+)?$/;

/** Reads a version as Helm does: the `v`, the minor and the patch are optional, and leading zeros are allowed. */
export function parseVersion(text: string): SemVer | undefined {
  const [matched, major, minor = '0', patch = '0', suffix = ''] = VERSION.exec(text) ?? [];
  if (!matched) return undefined;
  return semver.parse(`${[major, minor, patch].map(Number).join('.')}${suffix}`) ?? undefined;
}
