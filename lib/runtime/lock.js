import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, StartError } from './start-error.js';

/*
 * A folder is locked by listening on a socket in it. The kernel closes the socket however its process ends,
 * so a lock is never mistaken for live, whichever program has the process ID after a reboot.
 * Each contender listens first and looks for others second, so of two at least one sees the other.
 */

const LOCK_NAME = /^lock-(\d+)-\w+\.sock$/;
const MAX_SOCKET_PATH = 103;

/**
 * @typedef {'taking' | 'held' | 'leaving'} State
 * @typedef {{ pid: number, state: State }} Holder
 * @typedef {object} Lock
 * @property {boolean} recovered The last holder ended without releasing it.
 * @property {() => void} leaving Tells other contenders that it is worth waiting.
 * @property {() => void} release
 */

/**
 * Calls `use` with a path short enough for a socket.
 * @template Result
 * @param {string} folder
 * @param {string} name
 * @param {(path: string) => Result} use
 * @returns {Result}
 */
function withSocketPath(folder, name, use) {
  if (Buffer.byteLength(join(folder, name)) <= MAX_SOCKET_PATH) return use(join(folder, name));
  if (process.platform !== 'linux')
    throw new StartError(`The path ${folder} is too long. Choose a shorter one.`);
  const descriptor = openSync(folder, 'r');
  try {
    return use(`/proc/self/fd/${descriptor}/${name}`);
  } finally {
    closeSync(descriptor);
  }
}

/**
 * @param {string} folder
 * @param {string} name
 * @returns {Promise<State | undefined>} Nothing when no one listens.
 */
async function queryState(folder, name) {
  const socket = withSocketPath(folder, name, (path) => connect(path));
  try {
    const [state] = await once(socket, 'data', { signal: AbortSignal.timeout(2000) });
    return /** @type {State} */ (String(state));
  } catch (error) {
    const code = errorCode(error);
    if (code === 'ECONNREFUSED' || code === 'ENOENT') return undefined;
    return code === 'ECONNRESET' ? 'leaving' : 'held';
  } finally {
    socket.destroy();
  }
}

/**
 * @param {string} folder
 * @param {string} [own]
 * @returns {Promise<{ holders: Holder[], stale: string[] }>}
 */
async function scanLocks(folder, own) {
  const holders = [];
  const stale = [];
  for (const name of readdirSync(folder)) {
    const pid = Number(LOCK_NAME.exec(name)?.[1]);
    if (!pid || name === own) continue;
    const state = await queryState(folder, name);
    if (state) holders.push({ pid, state });
    else stale.push(name);
  }
  return { holders, stale };
}

/**
 * @param {string} folder
 * @returns {Promise<number | undefined>} The process that holds the lock and is not about to release it.
 */
export async function lockHolder(folder) {
  if (!existsSync(folder)) return undefined;
  return (await scanLocks(folder)).holders.find(({ state }) => state === 'held')?.pid;
}

/**
 * Takes the lock, waiting for a holder that is leaving.
 * @param {string} folder
 * @param {(pid: number) => void} whenHeld Called while another process holds it. Throw to give up.
 * @returns {Promise<Lock>}
 */
export async function lockFolder(folder, whenHeld) {
  for (;;) {
    const name = `lock-${process.pid}-${randomBytes(3).toString('hex')}.sock`;
    /** @type {State} */
    let state = 'taking';
    const server = createServer((socket) => socket.on('error', () => undefined).end(state)).unref();
    await once(
      withSocketPath(folder, name, (path) => server.listen(path)),
      'listening',
    );
    const release = () => {
      rmSync(join(folder, name), { force: true });
      server.close();
    };

    const { holders, stale } = await scanLocks(folder, name);
    if (holders.length === 0) {
      state = 'held';
      for (const file of stale) rmSync(join(folder, file), { force: true });
      return { recovered: stale.length > 0, leaving: () => void (state = 'leaving'), release };
    }
    release();
    const holder = holders.find((other) => other.state === 'held');
    if (holder) whenHeld(holder.pid);
    await sleep(randomInt(50, 250));
  }
}
