/**
 * A credential that is replaced without a moment in which two parties disagree on it. `current` is the one in use. Its
 * successor is accepted as `next` before anyone uses it, and it is accepted as `previous` after the last has stopped.
 */
export type Rotation<T> = { current: T; next?: T; previous?: T };

export type RotationStep<T> = {
  /** Whether every party has had time to learn of the rotation as it stands. */
  settled: boolean;
  isDue: (value: T) => boolean;
  create: () => T | Promise<T>;
};

export function accepted<T>({ current, next, previous }: Rotation<T>): T[] {
  return [current, next, previous].filter((value) => value !== undefined);
}

/** Takes the step that is due, if any. */
export async function advanceRotation<T>(
  rotation: Rotation<T> | undefined,
  step: RotationStep<T>,
): Promise<Rotation<T>> {
  if (!rotation) return { current: await step.create() };
  const { current, next, previous } = rotation;
  if (next) return step.settled ? { current: next, previous: current } : rotation;
  if (step.isDue(current)) return { ...rotation, next: await step.create() };
  return previous && step.settled ? { current } : rotation;
}
