import { HttpClient } from '@angular/common/http'
import { inject } from '@angular/core'
import { type CanActivateFn, Router, type Routes } from '@angular/router'
import { map } from 'rxjs'
import { Home } from './home'

const signedIn: CanActivateFn = () => {
  const router = inject(Router)
  return inject(HttpClient)
    .get<{ signedIn: boolean }>('/api/session')
    .pipe(map(({ signedIn }) => signedIn || router.parseUrl('/login')))
}

export const routes: Routes = [
  { path: '', component: Home, title: 'Acme Store' },
  { path: 'products', loadComponent: () => import('./products'), title: 'Products | Acme Store' },
  { path: 'products/:slug', loadComponent: () => import('./product') },
  { path: 'login', loadComponent: () => import('./login') },
  {
    path: 'notes',
    loadComponent: () => import('./notes'),
    canActivate: [signedIn],
    resolve: { loaded: () => inject(HttpClient).get('/api/note') },
  },
]
