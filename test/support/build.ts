import { client, dashboard, processes } from '@/scripts/setup/builds';
import { runSteps } from '@/scripts/setup/steps';

/** Builds ahead of the tests, so that none of them spends its time limit on it. */
export default function build() {
  return runSteps([client, processes, dashboard]);
}
