import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describeSize } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import { isObject } from '../base/json.ts';
import { textOf } from '../base/lenient-json.ts';
import { DEFAULT_TIMEOUT_MS, MAX_DOWNLOAD_BYTES } from './limits.ts';

export type ProgramOutput = { stdout: string; stderr: string };

export type RunOptions = {
  signal?: AbortSignal;
  timeoutMs?: number;
  /** When the timeout began, by `performance.now`, if several runs share it. */
  started?: number;
  env?: NodeJS.ProcessEnv;
  /** Finds the cause in what a failed program printed. By default it is what follows `Error:`. */
  explain?: (printed: ProgramOutput) => string | undefined;
};

/** `stalled` says that running it again will not help. */
export type ProgramFailure = { cause: string; stalled: boolean; missing?: true };

const MAX_CAUSE_LENGTH = 1000;

/** Runs a program that prints manifests, such as `helm template`, from the PATH and within the limits of a download. */
export async function runProgram(
  program: string,
  args: string[],
  options: RunOptions,
): Promise<{ output: string } | ProgramFailure> {
  const { signal, env, timeoutMs = DEFAULT_TIMEOUT_MS, started = performance.now(), explain = afterError } = options;
  const timeout = Math.max(1, Math.ceil(started + timeoutMs - performance.now()));
  const settings = { signal, env, timeout, killSignal: 'SIGKILL', maxBuffer: MAX_DOWNLOAD_BYTES } as const;
  try {
    return { output: (await promisify(execFile)(program, args, settings)).stdout };
  } catch (error) {
    signal?.throwIfAborted();
    const { code, killed, stdout, stderr } = isObject(error) ? error : {};
    if (code === 'ENOENT') return { cause: `the ${program} program is not on the PATH`, stalled: true, missing: true };
    if (code === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER') {
      return { cause: `the output is too large: the size limit is ${describeSize(MAX_DOWNLOAD_BYTES)}`, stalled: true };
    }
    if (killed) return { cause: `${program} ${args[0]} timed out after ${timeoutMs / 1000} s`, stalled: false };
    const reported = explain({ stdout: textOf(stdout) ?? '', stderr: textOf(stderr) ?? '' });
    const cause = (reported ?? messageOf(error)).trim().replace(/\s+/g, ' ').slice(0, MAX_CAUSE_LENGTH);
    return { cause, stalled: reported !== undefined };
  }
}

function afterError({ stderr }: ProgramOutput): string | undefined {
  return stderr.split(/^[Ee]rror: |^Use --debug/m)[1];
}
