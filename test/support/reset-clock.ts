import { vi } from 'vitest';
import { uniqueNow } from '@/lib/proxy/entries/clock';

// The proxy's clock never goes back. If an earlier file moved the time on, this one would store its pages in the future.
if (uniqueNow() >= Date.now() + 1) vi.resetModules();
