export type Names = {
  version: string;
  prerelease: boolean;
  /** The image's repository, without a tag. */
  image: string;
  /** Where `helm push` puts the charts. */
  charts: string;
};

/** What a release is called. Each name is checked, so none can carry a line break or shell syntax into the workflow. */
export function releaseNames(owner: string, tag: string, packageVersion: string): Names {
  // An image's tag cannot hold the `+` of SemVer's build metadata.
  if (!/^v\d+\.\d+\.\d+(-[\dA-Za-z.-]+)?$/.test(tag)) {
    throw new Error(`the tag ${JSON.stringify(tag)} is not of the form v1.2.3 or v1.2.3-rc.1`);
  }
  const version = tag.slice(1);
  if (version !== packageVersion) throw new Error(`the tag is ${tag}, but package.json has version ${packageVersion}`);
  if (!/^[a-z\d]+([-_][a-z\d]+)*$/i.test(owner)) {
    throw new Error(`the owner ${JSON.stringify(owner)} cannot be part of an image's name`);
  }
  // GitHub keeps the capitals of an owner's name, and a registry allows none.
  const home = `ghcr.io/${owner.toLowerCase()}`;
  return { version, prerelease: version.includes('-'), image: `${home}/crd-guard`, charts: `oci://${home}/charts` };
}
