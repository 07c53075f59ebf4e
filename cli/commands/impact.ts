import type { Command } from 'commander';
import { ownershipOf } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { printableJson } from '../../analyzer/report/json.ts';
import { describeFinding, mergeVersions } from '../../analyzer/report/line.ts';
import { contractsEnded } from '../../analyzer/review/contracts/broken-contracts.ts';
import { deletionState, describeOwners, keepCommand, type CrdOwner } from '../../analyzer/review/crd-owners.ts';
import { describeImpact, measureImpact } from '../../analyzer/review/impact.ts';
import { lookUpOwners } from '../../audit/crd-owners.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import { addSessionOptions, getCrd, inSession, say, type Session, type SessionOptions } from '../operations/session.ts';
import { outputOption, print } from '../output.ts';

type Options = SessionOptions & { output: 'text' | 'json' };

const HELP = `
It counts the objects in every namespace, with their finalizers and the kinds of their owners.
If the CRD itself has owners, it says whether the garbage collector is trying to delete it, and how to keep it.

Example:
  crd-guard impact widgets.example.com

Exit codes: 0 counted, 2 a usage or connection error, or objects that could not be listed.`;

export function define(command: Command): void {
  command
    .argument('<crd>', "the CRD's name, such as widgets.example.com")
    .addOption(outputOption())
    .addHelpText('after', HELP);
  addSessionOptions(addUnusedConfigOption(command)).action((name: string, options: Options) =>
    inSession(options, async (session) => {
      const crd = await getCrd(session.client, name);
      const report = options.output === 'json' ? reportJson : reportText;
      await report(session, crd, await lookUpOwners(session.client, crd));
    }),
  );
}

async function reportJson({ witnesses }: Session, crd: Crd, crdOwners: CrdOwner[]): Promise<void> {
  const { name } = crd.metadata;
  const [impact, deletion] = [await measureImpact(crd, witnesses), deletionState(crd, crdOwners)];
  const keep = crdOwners.length > 0 && deletion !== 'started' && { keepCommand: keepCommand(name) };
  const contracts = await contractsEnded(crd, witnesses);
  await print(
    printableJson({ crd: name, policy: ownershipOf(crd), ...impact, contracts, crdOwners, deletion, ...keep }),
  );
}

async function reportText({ witnesses }: Session, crd: Crd, owners: CrdOwner[]): Promise<void> {
  const policy = ownershipOf(crd);
  try {
    const [total, ...rows] = describeImpact(await measureImpact(crd, witnesses));
    await say(`${crd.metadata.name}: ${total}`, ...rows);
    if (policy !== 'managed') await say(`Its ownership policy is ${policy}, so others may depend on it.`);
    await say(...mergeVersions(await contractsEnded(crd, witnesses)).map(describeFinding));
  } finally {
    // A pending deletion matters even when the objects cannot be counted.
    await say(...describeOwners(crd, owners));
  }
}
