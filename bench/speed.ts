import { runBenchmarks } from './measure';
import { benchAdmission } from './speed/admission';
import { comparisons } from './speed/compare';
import { benchHttp2 } from './speed/http2';
import { benchIdle, benchMemory, benchPurge } from './speed/limits';
import { benchBesideMisses, benchFirstByte, benchRoom } from './speed/misses';

await runBenchmarks({
  ...comparisons,
  http2: benchHttp2,
  'first-byte': benchFirstByte,
  'beside-misses': benchBesideMisses,
  room: benchRoom,
  admission: benchAdmission,
  purge: benchPurge,
  memory: benchMemory,
  idle: benchIdle,
});
