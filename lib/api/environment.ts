import type { Database } from '@/lib/db/client';
import type { ChildConfig } from '@/lib/runtime/child';
import type { Logger } from '@/lib/runtime/logging/log';
import type { ProcessReadiness } from './process-status';

/** What the dashboard process opens once and every route shares. */
export interface DashboardEnvironment {
  config: ChildConfig;
  db: Database;
  log: Logger;
  /** Where the product is installed. Next's copy of the code would name the folder in which it was built. */
  projectRoot: string;
  processes(): ProcessReadiness[];
}

// Next bundles its own copy of this module, so both copies use the global object.
const shared = globalThis as { warmfrontEnvironment?: DashboardEnvironment };

export function installEnvironment(installed: DashboardEnvironment): void {
  shared.warmfrontEnvironment = installed;
}

export function environment(): DashboardEnvironment {
  if (!shared.warmfrontEnvironment) throw new Error('The dashboard is started by "warmfront start".');
  return shared.warmfrontEnvironment;
}
