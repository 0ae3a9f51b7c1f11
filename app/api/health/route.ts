import { environment } from '@/lib/api/environment';
import { systemOperations } from '@/lib/api/operations/system';
import { handleOpen, route } from '@/lib/api/route';
import { ProblemError } from '@/lib/contracts/api/problem';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handleOpen(systemOperations.health, () => {
    const processes = environment().processes();
    const waiting = processes.filter(({ ready }) => !ready).map(({ name }) => name);
    if (waiting.length > 0) throw new ProblemError(503, `Not ready: ${waiting.join(', ')}.`);
    return { status: 'ready' as const, processes };
  }),
);
