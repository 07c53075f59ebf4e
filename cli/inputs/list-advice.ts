/** For a forbidden list. A command runs as whoever its kubeconfig names, so no value of the Helm chart can help. */
export function listAdvice(): string {
  return 'grant list on it to your user, or connect as another with --context or --kubeconfig';
}

/** Who needs a permission that a command lacks. */
export const USER = 'your user';
