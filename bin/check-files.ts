import { faultOf, walkLmdb } from '@/lib/store/lmdb-files';

// The supervisor runs this after a proxy's crash. Any exit code but 0, or a signal, means that the files are damaged.
await walkLmdb(process.argv[2] ?? '').catch((error: unknown) => {
  process.exit(faultOf(error) === 'system' ? 0 : 1);
});
