import { mustRun } from '../../control-plane/processes.ts';

// `npm run` passes its own settings on in variables, which a user's shell does not have.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)/.test(name)));

/** Runs npm in a folder, as from a user's shell. */
export const npm = (cwd, ...args) => mustRun('npm', args, { cwd, env: { ...env, npm_config_prefer_offline: 'true' } });
