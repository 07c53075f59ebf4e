import { expect, test } from 'vitest';
import { pathOf, SECRETS } from '../../kube/paths.ts';

test.each(['', '..', 'a/b', 'a%2Fb'])('the name %j cannot address anything else', (name) => {
  expect(() => pathOf(SECRETS, { namespace: 'a', name })).toThrow('not a valid Kubernetes name');
});
