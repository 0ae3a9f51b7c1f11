import { setTimeout as sleep } from 'node:timers/promises';
import { type MonitorResult, type Monitored, monitorQuerySchema, type MonitorTopic } from './protocol';

const DATABASE_TIMEOUT_MS = 2000;

/** The readiness of a process that can do nothing without the database. */
export async function databaseProblem(ping: PromiseLike<unknown>): Promise<string | undefined> {
  const problem = 'the database does not answer';
  return Promise.race([
    Promise.resolve(ping).then(
      () => undefined,
      () => problem,
    ),
    sleep(DATABASE_TIMEOUT_MS, problem, { ref: false }),
  ]);
}

/** Responds to the supervisor's liveness, readiness and metrics queries. */
export async function respondToMonitor(monitored: Monitored): Promise<void> {
  const { collectDefaultMetrics, register } = await import('prom-client');
  collectDefaultMetrics({ eventLoopMonitoringPrecision: 100 });
  const collect = async (about: MonitorTopic): Promise<object | MonitorResult> => {
    if (about === 'life') return {};
    if (about === 'readiness') return { problem: await monitored.problem?.() };
    return { metrics: [...(await register.getMetricsAsJSON()), ...((await monitored.metrics?.()) ?? [])] };
  };
  process.on('message', (message) => {
    const { data } = monitorQuerySchema.safeParse(message);
    if (!data) return;
    void collect(data.about)
      .catch(() => ({ problem: 'it could not check itself' }))
      .then(
        (result) => process.connected && process.send?.({ type: 'answer', id: data.id, ...result }, () => {}),
      );
  });
}
