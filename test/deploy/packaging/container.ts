// Runs a replayed image as a container engine would: as its user, in a read-only root of its own, with its mounts.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { start } from '../../control-plane/processes.ts';
import { availableInFullRun } from '../../harness/available.ts';
import { writeFiles } from '../../sources/stand-ins/programs.ts';

/** It takes a mount namespace, which only root on Linux can make, and not inside every container. */
export function canContain() {
  return availableInFullRun(spawnSync('unshare', ['--mount', 'true']).status === 0, '`unshare --mount`');
}

/** What the base image would hold, lent by this machine. */
const BASE = ['/usr/bin', '/usr/lib', '/usr/lib64', '/lib', '/lib64', '/dev', '/proc'].filter((path) =>
  existsSync(path),
);
const NODE = '/usr/local/bin/node';

// Its arguments: the root, the user, pairs of a source and a mount path, `--`, and the command line.
const SCRIPT = `
  root=$1 user=$2; shift 2
  mount --bind "$root" "$root"
  while [ "$1" != -- ]; do mount --rbind "$1" "$root$2"; shift 2; done; shift
  mount -o remount,bind,ro "$root"
  exec chroot --userspec="$user" --groups='' "$root" /usr/bin/env -i "$@"`;

/** `mounts` holds local folders by mount path. They exist only inside the process's own mount namespace. */
export function startContainer(image, argv, { env = {}, mounts = {} } = {}) {
  const folders = { ...Object.fromEntries(BASE.map((path) => [path, path])), ...mounts };
  for (const path of [...Object.keys(folders), '/usr/local/bin'])
    mkdirSync(join(image.root, path), { recursive: true });
  if (!existsSync(join(image.root, NODE))) writeFileSync(join(image.root, NODE), '');
  // This machine has git, and the base image does not.
  const hidden = image.packages?.includes('git') ? {} : { '/usr/bin/git': '/dev/null' };
  const pairs = Object.entries({ ...folders, ...hidden, [NODE]: process.execPath }).flatMap(([path, source]) => [
    source,
    path,
  ]);
  const PATH = image.env.PATH.replace('$PATH', '/usr/local/bin:/usr/bin');
  const variables = Object.entries({ ...image.env, PATH, ...env }).map((pair) => pair.join('='));
  const command = [`--chdir=${image.workdir}`, ...variables, ...argv];
  const shell = ['sh', '-ec', SCRIPT, 'sh', image.root, image.user.join(':'), ...pairs, '--', ...command];
  return start('unshare', ['--mount', '--propagation=private', ...shell]);
}

/** A runtime for `startPod` that changes no path, and gives the credentials as the kubelet does. */
export function inContainer(image) {
  return ({ plane, namespace, folder, argv, env, mounts, token }) => {
    const account = writeFiles(join(folder, 'account'), { token, namespace, 'ca.crt': plane.tls.cert });
    // As an emptyDir is.
    if (mounts['/tmp']) chmodSync(mounts['/tmp'], 0o777);
    const { hostname, port } = new URL(plane.url);
    return startContainer(image, argv, {
      env: { KUBERNETES_SERVICE_HOST: hostname, KUBERNETES_SERVICE_PORT: port, ...env },
      mounts: { ...mounts, '/var/run/secrets/kubernetes.io/serviceaccount': account },
    });
  };
}
