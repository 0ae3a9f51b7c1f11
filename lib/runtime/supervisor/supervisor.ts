import { ProcessSupervisor } from './process-supervisor';
import type { Service } from './service';

export interface ProcessStatus {
  name: string;
  ready: boolean;
}

/** Starts services in stages, and stops them in the reverse order. */
export class Supervisor {
  /** Called with every process's state, whenever one is launched, becomes ready or ends. */
  onStatus?: (processes: ProcessStatus[]) => void;
  private readonly stages: ProcessSupervisor[][] = [];
  private stopped = false;

  constructor(private readonly warn: (message: string) => void) {}

  /** Adds services that start together, and returns the function that starts them. Until then they count as not ready. */
  stage(services: Service[], attempts?: number): () => Promise<void> {
    const keepers = services.map(
      (service) => new ProcessSupervisor(service, { changed: () => this.report(), warn: this.warn }),
    );
    this.stages.push(keepers);
    return async () => {
      if (!this.stopped) await Promise.all(keepers.map((keeper) => keeper.start(attempts)));
    };
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const keepers of this.stages.toReversed()) await Promise.all(keepers.map((keeper) => keeper.stop()));
  }

  status(): ProcessStatus[] {
    return this.stages.flat().map(({ service, ready }) => ({ name: service.name, ready }));
  }

  private report(): void {
    this.onStatus?.(this.status());
  }
}
