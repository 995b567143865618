import { HttpClient } from '@angular/common/http'
import { Component, inject, input, linkedSignal, signal } from '@angular/core'
import { FormsModule } from '@angular/forms'

type Note = { title: string; body: string }

@Component({
  selector: 'app-notes',
  imports: [FormsModule],
  template: `
    <h1>Latest: {{ note().title }}</h1>
    <p>{{ note().body }}</p>
    <form #form="ngForm" (ngSubmit)="save(form.value)">
      <input name="title" aria-label="Title" [ngModel]="note().title" />
      <textarea name="body" aria-label="Body" [ngModel]="note().body"></textarea>
      <button>Save</button>
      <p role="status">{{ status() }}</p>
    </form>
  `,
})
export default class Notes {
  private http = inject(HttpClient)
  loaded = input.required<Note>()
  note = linkedSignal(this.loaded)
  status = signal('')

  save(note: Note) {
    this.http.put<{ status: string }>('/api/note', note).subscribe(({ status }) => {
      this.note.set(note)
      this.status.set(status)
    })
  }
}
