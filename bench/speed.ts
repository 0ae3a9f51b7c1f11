import { runBenchmarks } from './measure';
import { comparisons } from './speed/compare';
import { benchHttp2 } from './speed/http2';
import { benchIdle, benchMemory, benchPurge } from './speed/limits';

await runBenchmarks({
  ...comparisons,
  http2: benchHttp2,
  purge: benchPurge,
  memory: benchMemory,
  idle: benchIdle,
});
