import type { Operation } from '@/lib/api/operation';
import { accessOperations } from './access';
import { auditOperations } from './audit';
import { cacheOperations } from './cache';
import { downstreamOperations } from './downstream';
import { fleetOperations } from './fleet';
import { fragmentOperations } from './fragments';
import { goLiveOperations } from './go-live';
import { httpsOperations } from './https';
import { importOperations } from './import';
import { keyCheckOperations } from './key-checks';
import { objectOperations } from './objects';
import { optimizationOperations } from './optimizations';
import { preloadOperations } from './preload';
import { purgeOperations } from './purges';
import { schedulerOperations } from './scheduler';
import { settingsOperations } from './settings';
import { siteOperations } from './sites';
import { systemOperations } from './system';
import { userOperations } from './users';

/** What OpenAPI lists. A test fails when a route under app/api is missing here. */
export const allOperations: Operation[] = [
  ...Object.values(siteOperations),
  ...Object.values(settingsOperations),
  ...Object.values(importOperations),
  ...Object.values(goLiveOperations),
  ...Object.values(httpsOperations),
  ...Object.values(fleetOperations),
  ...Object.values(cacheOperations),
  ...Object.values(keyCheckOperations),
  ...Object.values(purgeOperations),
  ...Object.values(downstreamOperations),
  ...Object.values(fragmentOperations),
  ...Object.values(objectOperations),
  ...Object.values(preloadOperations),
  ...Object.values(optimizationOperations),
  ...Object.values(schedulerOperations),
  ...Object.values(userOperations),
  ...Object.values(accessOperations),
  ...Object.values(auditOperations),
  ...Object.values(systemOperations),
];
