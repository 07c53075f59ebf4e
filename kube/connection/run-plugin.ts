import { spawn, type ChildProcess } from 'node:child_process';
import { describeSize, MIB } from '../../base/bytes.ts';
import { codeOf } from '../../base/errors.ts';

export type PluginRun = {
  command: string;
  args: string[];
  env: Record<string, string | undefined>;
  /** Whether it may read our standard input. */
  interactive: boolean;
};

const MAX_OUTPUT_BYTES = MIB;
/** Time for a plugin to put the terminal back as it was. */
const KILL_AFTER_MS = 2000;

/**
 * Resolves to a credential plugin's standard output, once it has ended. Its standard error is ours, since that is where it prompts. An
 * error's message reads on from the plugin's name.
 */
export function runPlugin({ command, args, env, interactive }: PluginRun, signal: AbortSignal): Promise<string> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) throw new Error('was interrupted');
    const child = spawn(command, args, { env, stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'inherit'] });
    let stoppedFor: string | undefined;
    const stop = (problem: string): void => {
      stoppedFor ??= problem;
      end(child);
    };
    const interrupt = (): void => stop('was interrupted');
    signal.addEventListener('abort', interrupt, { once: true });

    let output = '';
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      if (output.length > MAX_OUTPUT_BYTES) stop(`printed more than ${describeSize(MAX_OUTPUT_BYTES)}`);
    });
    child.on('error', (error) => {
      const code = codeOf(error);
      // Node's own error lists the arguments, which may hold a secret.
      reject(Object.assign(new Error(`cannot be started (${code})`), { code }));
    });
    child.on('close', (code, endedBy) => {
      signal.removeEventListener('abort', interrupt);
      if (stoppedFor) reject(new Error(stoppedFor));
      else if (code === 0) resolve(output);
      else reject(new Error(endedBy ? `was ended by ${endedBy}` : `failed with exit code ${code}`));
    });
  });
}

function end(child: ChildProcess): void {
  // A program that the plugin started, such as a browser, may hold the pipe open for long after.
  child.stdout?.destroy();
  if (!child.kill()) return;
  const timer = setTimeout(() => child.kill('SIGKILL'), KILL_AFTER_MS);
  child.once('exit', () => clearTimeout(timer));
}
