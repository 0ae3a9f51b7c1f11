import {
  useMutation,
  type UseMutationResult,
  useQuery,
  useQueryClient,
  type UseQueryResult,
} from '@tanstack/react-query';
import { api } from '@/components/api/client';
import type { Task, TaskList } from '@/lib/contracts/jobs/scheduler';

const queryKey = ['scheduler'];

export function useTasks(): UseQueryResult<TaskList> {
  return useQuery({
    queryKey,
    queryFn: () => api<TaskList>('GET', '/scheduler/tasks'),
    refetchInterval: 2000,
  });
}

/** Makes a change, and then refreshes the list. */
export function useTaskChange<Input>(
  change: (input: Input) => Promise<Task>,
): UseMutationResult<Task, Error, Input> {
  const client = useQueryClient();
  return useMutation({ mutationFn: change, onSuccess: () => client.invalidateQueries({ queryKey }) });
}
