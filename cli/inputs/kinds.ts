// What kind an input is, by its spelling alone.

export const OCI = /^oci:\/\//i;
export const FORGE = /^git(?:hub|lab):/;
/** Any scheme counts, so that one which we cannot fetch is not taken for a file. */
export const ADDRESS = /^[a-z][a-z\d+.-]+:\/\//i;

export function isRemote(input: string): boolean {
  return ADDRESS.test(input) || FORGE.test(input);
}

/** Whether `--version` chooses its release. */
export function hasVersions(input: string): boolean {
  return OCI.test(input) || FORGE.test(input);
}
