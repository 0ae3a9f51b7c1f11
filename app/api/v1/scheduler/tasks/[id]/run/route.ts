import { schedulerOperations } from '@/lib/api/operations/scheduler';
import { handle, route } from '@/lib/api/route';
import { runTaskNow } from '@/lib/services/scheduler/control';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(schedulerOperations.run, (context, { params }) => runTaskNow(context, params.id)),
);
