import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { scratchFolder } from '../../control-plane/processes.ts';

/**
 * Puts the credential helper `tests` on the PATH for one test. Like a keychain, it knows the login `me` and `pass` by
 * the very name `server` alone. The result gives its calls so far, such as `get example.test`.
 */
export function useCredentialHelper(server) {
  const scratch = scratchFolder();
  const [log, path] = [join(scratch.path, 'calls'), process.env.PATH];
  const script = `#!/bin/sh
call="$1 $(cat)"
echo "$call" >> '${log}'
[ "$1" = erase ] || { [ "$call" = 'get ${server}' ] && echo '{"Username":"me","Secret":"pass"}'; }`;
  writeFileSync(join(scratch.path, 'docker-credential-tests'), script, { mode: 0o755 });
  vi.stubEnv('PATH', scratch.path + delimiter + path);
  onTestFinished(() => {
    vi.stubEnv('PATH', path);
    scratch.remove();
  });
  return () => readFileSync(log, 'utf8').trim().split('\n');
}
