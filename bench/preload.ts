import { runBenchmarks } from './measure';
import { benchQueue } from './preload-queue';
import { benchWordPress } from './preload-wordpress';

await runBenchmarks({ wordpress: benchWordPress, queue: benchQueue });
