from django.contrib import admin
from django.urls import path
from django.views.generic import RedirectView

admin.site.site_header = "Acme administration"
admin.site.site_title = "Acme admin"

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/", admin.site.urls),
]
