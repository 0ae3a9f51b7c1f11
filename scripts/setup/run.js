import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { projectRoot } from '../../lib/runtime/project.js';
import { StartError } from '../../lib/runtime/start-error.js';

const SIGNALS = /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP']);

/** A signal to stop came while a tool was running. */
export class InterruptedError extends StartError {}

const TOOL_ENV = {
  NEXT_TELEMETRY_DISABLED: '1',
  CHECKPOINT_DISABLE: '1',
  // Any executable will do: it keeps Prisma from downloading an engine that Warmfront never runs.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
};

/**
 * Runs a tool in the project's folder. Its output is shown only when it fails.
 * @param {string} what The tool's name in a message.
 * @param {string[]} command
 * @param {Record<string, string>} [env]
 * @returns {Promise<void>}
 */
export async function runTool(what, [program = '', ...args], env = {}) {
  const child = spawn(program, args, {
    cwd: projectRoot,
    env: { ...process.env, ...TOOL_ENV, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  let interrupted = false;
  const interrupt = () => {
    interrupted = true;
    child.kill('SIGTERM');
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    const [code] = await once(child, 'close');
    if (interrupted) throw new InterruptedError(`Stopped during ${what}. The next start takes it up again.`);
    if (code === 0) return;
    console.error(output.trimEnd());
    throw new StartError(`${what} failed. Its output is above.`);
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}

/**
 * @param {string} script A file under node_modules.
 * @param {string[]} args
 * @returns {string[]}
 */
export function packageCommand(script, ...args) {
  return [process.execPath, join(projectRoot, 'node_modules', script), ...args];
}

/**
 * Announces slow work, and shows every so often that it is still going.
 * @param {string} title
 * @param {() => Promise<void>} work
 * @returns {Promise<void>}
 */
export async function withProgress(title, work) {
  const started = Date.now();
  const seconds = () => ((Date.now() - started) / 1000).toFixed(0);
  console.log(`${title}…`);
  const ticker = setInterval(() => console.log(`  still working (${seconds()} s)`), 20_000);
  try {
    await work();
  } finally {
    clearInterval(ticker);
  }
  console.log(`  done in ${seconds()} s`);
}
