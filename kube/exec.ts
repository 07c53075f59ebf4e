import { jsonObjectIn } from '../base/lenient-json.ts';
import type { KubeClient } from './client.ts';
import { readMessages, webSocketHeaders } from './connection/web-socket.ts';
import type { Status } from './errors.ts';
import { pathOf, PODS } from './paths.ts';

export type Exec = { namespace?: string; pod: string; container?: string; command: string[]; timeoutMs: number };

/** Every supported release speaks it. The next version only adds a way to close standard input. */
const PROTOCOL = 'v4.channel.k8s.io';
/** A message starts with the number of its channel: 1 and 2 are the command's output, and 3 says how it ended. */
const STATUS_CHANNEL = 3;

/** Runs a command in a pod, and says why it failed, if it did. What it prints is dropped. */
export async function execInPod(client: KubeClient, exec: Exec): Promise<string | undefined> {
  const { namespace, pod: name, container, command, timeoutMs } = exec;
  const path = pathOf(PODS, { namespace, name, subresource: 'exec' });
  const query = { container, command, stdout: true, stderr: true };
  const call = { method: 'GET', path, query, timeoutMs, headers: webSocketHeaders(PROTOCOL) };
  for await (const message of client.stream(call, readMessages)) {
    if (message[0] !== STATUS_CHANNEL || message.length === 1) continue;
    const result: Status & { status?: string } = jsonObjectIn(message.toString('utf8', 1));
    if (result.status === 'Success') return undefined;
    const code = result.details?.causes?.find(({ reason }) => reason === 'ExitCode')?.message;
    return code === undefined ? (result.message ?? 'it failed') : `it exited with ${code}`;
  }
  return 'the connection closed before it ended';
}
