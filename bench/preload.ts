import { availableParallelism, cpus, loadavg } from 'node:os';
import { benchQueue } from './preload-queue';
import { benchWordPress } from './preload-wordpress';

const benchmarks = { wordpress: benchWordPress, queue: benchQueue };
const [chosen] = process.argv.slice(2);
if (chosen !== undefined && !(chosen in benchmarks)) throw new Error('Name "wordpress", "queue" or nothing.');

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}`);
for (const [name, run] of Object.entries(benchmarks)) {
  if ((chosen ?? name) !== name) continue;
  console.log(`\nLoad average ${loadavg()[0]?.toFixed(1)}`);
  await run();
}
