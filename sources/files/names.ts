// What the name of a file says that it holds.

/** YAML or JSON, gzipped or not. A hidden file is none, such as the `._` twin that macOS packs beside each file. */
export function isManifestName(path: string): boolean {
  return /(?:^|\/)[^./][^/]*\.(?:ya?ml|json)(?:\.gz)?$/i.test(path);
}

export function isArchiveName(path: string): boolean {
  return /\.(?:tgz|tar\.gz)$/i.test(path);
}
