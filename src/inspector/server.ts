import type { Capture } from './capture.ts'
export async function startInspector(): Promise<{ url: string; add(capture: Capture): void }> {
  return { url: '', add() {} }
}
