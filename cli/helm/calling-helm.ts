// Helm tells a post-renderer nothing: not the release, and not the cluster that its flags choose. So both are read from
// the arguments of the Helm process.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseHelmCommand, type HelmCommand } from './command-line.ts';

export type ProcessEntry = { parent: number; args: string[] };

/** `none`: a person or a pipeline runs us, and sees our notes. `hidden`: it may be a Helm whose arguments we cannot read. */
export type Caller = HelmCommand | 'none' | 'hidden';

/** Enough for a wrapper script that runs us through `npx`. */
const MAX_ANCESTORS = 6;

export function findCallingHelm(read = process.platform === 'linux' ? processFromProc : processFromPs): Caller {
  let pid = process.ppid;
  for (let depth = 0; depth < MAX_ANCESTORS && pid > 0; depth++) {
    let entry: ProcessEntry;
    try {
      entry = read(pid);
    } catch {
      // A system may hide the processes of other users, but Helm runs as the same user as we do.
      if (depth === 0) return 'hidden';
      break;
    }
    const helm = parseHelmCommand(entry.args.slice(1));
    if (helm) return helm;
    pid = entry.parent;
  }
  return process.env.HELM_PLUGIN_DIR ? 'hidden' : 'none';
}

export function processFromProc(pid: number): ProcessEntry {
  const parent = /^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
  return { parent: Number(parent), args: readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').slice(0, -1) };
}

/** `ps` joins the arguments with spaces, so one that holds a space comes back as two. */
export function processFromPs(pid: number): ProcessEntry {
  const flags = ['-ww', '-o', 'ppid=', '-o', 'args=', '-p', String(pid)];
  const [parent, ...args] = execFileSync('ps', flags, { encoding: 'utf8', stdio: 'pipe' }).trim().split(/\s+/);
  return { parent: Number(parent), args };
}
