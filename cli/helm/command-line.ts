import { parseArgs } from 'node:util';

const ACTIONS = ['install', 'upgrade', 'template'] as const;
export type HelmAction = (typeof ACTIONS)[number];

/** A run of Helm that has a post-renderer. */
export type HelmCommand = {
  action: HelmAction;
  /** Absent when Helm makes the name up, or when `ambiguous`. */
  release?: string;
  /** It has more words than the action takes, so a value was mistaken for an argument. */
  ambiguous: boolean;
  /** Every value of each flag, by its long name. A flag with no value has `true`. */
  flags: ReadonlyMap<string, string[]>;
};

/** The flags of Helm 3 and 4 whose value may be the next word. Any other flag takes one only after `=`. */
const WITH_VALUE = `
  api-versions burst-limit ca-file cert-file color colour content-cache description history-max key-file keyring
  kube-apiserver kube-as-group kube-as-user kube-ca-file kube-context kube-tls-server-name kube-token kube-version
  kubeconfig labels name-template namespace output output-dir password post-renderer post-renderer-args qps
  registry-config repo repository-cache repository-config set set-file set-json set-literal set-string show-only
  timeout username v values version`;

const SHORT: Record<string, string> = {
  'api-versions': 'a',
  labels: 'l',
  namespace: 'n',
  output: 'o',
  'show-only': 's',
  v: 'v',
  values: 'f',
};

/** Reads a process's arguments, without the program's name. It gives nothing unless they are Helm's, with a post-renderer. */
export function parseHelmCommand(args: readonly string[]): HelmCommand | undefined {
  const valued = WITH_VALUE.trim().split(/\s+/);
  const action = ACTIONS.find((name) => name === split(args, valued).words[0]);
  // `--server-side` is a switch of `install`, and takes a value in `upgrade`.
  const { words, flags } = split(args, action === 'upgrade' ? [...valued, 'server-side'] : valued);
  if (!action || !flags.has('post-renderer')) return undefined;
  const [, ...nameAndChart] = words;
  const release = nameAndChart.length === 2 ? nameAndChart[0] : undefined;
  return { action, release, ambiguous: nameAndChart.length > 2, flags };
}

/** The value that counts: a repeated flag keeps its last. */
export function flagValue(helm: HelmCommand | undefined, flag: string): string | undefined {
  return helm?.flags.get(flag)?.at(-1);
}

/** Whether the run may be a first install. `template` is taken as a preview of `upgrade --install`. */
export function mayInstall(helm: HelmCommand): boolean {
  return helm.action !== 'upgrade' || ['install', 'i'].some((flag) => isTrue(flagValue(helm, flag)));
}

/** Whether Go reads this as true. */
export function isTrue(value = ''): boolean {
  return /^(?:1|t|true)$/i.test(value);
}

function split(args: readonly string[], valued: string[]): { words: string[]; flags: Map<string, string[]> } {
  const options = Object.fromEntries(
    valued.map((name) => [name, { type: 'string' as const, ...(SHORT[name] && { short: SHORT[name] }) }]),
  );
  const { tokens, positionals } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  const flags = new Map<string, string[]>();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value = 'true' } = token;
    // Helm reads `-n=shop` as `-n shop`.
    flags.set(name, [...(flags.get(name) ?? []), rawName.startsWith('--') ? value : value.replace(/^=/, '')]);
  }
  return { words: positionals, flags };
}
